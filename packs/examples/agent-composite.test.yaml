now: 2026-05-06T10:00:00Z
defaults:
  agent: shopper
  merchant: shop.example
  amount: 50.00
  metadata: { merchant_risk_tier: 1, mandate_max_amount: 100, mandate_scope: retail }

tests:
  - name: a purchase within the mandate scores nothing
    events:
      - expect: { action: allow, score: 0, reasons: [] }

  - name: each further payment in a minute adds 4.5 points, up to 25
    events:
      - { repeat: 2, after: 1s, expect: { score: 4.5, reasons: [velocity] } }
      - { repeat: 8, after: 1s, expect: { score: 25, action: allow } }
      - { after: 61s, expect: { score: 0 } }

  - name: the mandate's points rise from the cap to twice the cap
    events:
      - { amount: 100.00, expect: { score: 0 } }
      - { amount: 150.00, after: 5m, expect: { score: 22.5, action: allow } }
      - { amount: 900.00, after: 5m, expect: { score: 45, action: review, reasons: [mandate] } }

  - name: a merchant outside the scope counts, and one inside it does not
    events:
      - { merchant: CryptoSwap.example, expect: { score: 36 } }
      - merchant: casino.example
        after: 5m
        metadata: { merchant_risk_tier: 1, mandate_max_amount: 100, mandate_scope: gaming }
        expect: { score: 0 }

  - name: twice the cap at the riskiest merchant is blocked
    events:
      - amount: 200.00
        metadata: { merchant_risk_tier: 5, mandate_max_amount: 100, mandate_scope: retail }
        expect: { action: block, score: 75, reasons: [mandate, merchant] }
