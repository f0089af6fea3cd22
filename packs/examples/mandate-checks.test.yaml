now: 2026-05-06T10:00:00Z
defaults: { mandate: m1, merchant: shop.example, amount: 50.00 }

tests:
  - name: a payment within the terms is allowed
    events:
      - &terms
        type: profile
        metadata:
          signature_valid: true
          issuer_trusted: true
          valid_from: 2026-05-01T00:00:00Z
          valid_to: 2026-05-07T10:00:00Z
          scope_merchant: shop.example
          max_amount: 100.00
      - { amount: 100.00, expect: { action: allow, reasons: [] } }

  - name: a cent over the cap, or another merchant, is blocked
    events:
      - *terms
      - { amount: 100.01, expect: { action: block, reasons: [amount_exceeds_cap] } }
      - { merchant: other.example, expect: { action: block, reasons: [merchant_scope_mismatch] } }

  - name: a check that cannot be made has failed
    events:
      - *terms
      - { amount: null, expect: { action: block, reasons: [amount_exceeds_cap] } }
      - { merchant: null, expect: { action: block, reasons: [merchant_scope_mismatch] } }
      - { mandate: m2, expect: { action: block, reasons: [unknown_mandate] } }

  - name: the mandate holds to its last second
    events:
      - *terms
      - { after: 24h, expect: { action: allow } }
      - { after: 1s, expect: { action: block, reasons: [expired_mandate] } }

  - name: a later profile withdraws trust
    events:
      - *terms
      - { type: profile, metadata: { issuer_trusted: false } }
      - expect: { action: block, reasons: [untrusted_issuer] }
      - { type: profile, metadata: { signature_valid: false } }
      - expect: { action: block, reasons: [invalid_signature] }

  - name: the fourth use in five minutes is blocked
    events:
      - *terms
      - { repeat: 3, after: 1m, expect: { action: allow } }
      - { after: 1m, expect: { action: block, reasons: [replay_suspected] } }
