now: 2026-05-06T10:00:00Z
defaults: { card: c1, account: a1, amount: 20.00, country: US }

tests:
  - name: the third charge under 2.00 in an hour is held
    events:
      - { amount: 1.99, repeat: 2, after: 1m, expect: { action: allow, score: 0 } }
      - { amount: 2.00, after: 1m, expect: { action: allow, score: 0 } }
      - { amount: 0.10, after: 1m, expect: { action: review, score: 30, reasons: [card_testing] } }
      - { after: 1h, expect: { action: allow, features: { micro_charges: 1 } } }

  - name: two countries count within two hours, and not beyond
    events:
      - { country: US }
      - { country: GB, after: 2h, expect: { action: review, score: 35, reasons: [geo_velocity] } }
      - { country: FR, after: 121m, expect: { action: allow, reasons: [] } }

  - name: spending more than five days' worth in one
    events:
      - { type: profile, metadata: { avg_daily_spend: 100 } }
      - { amount: 500.00, expect: { score: 0 } }
      - { amount: 0.01, expect: { action: allow, score: 20, reasons: [rapid_spend], features: { spent: 500.01 } } }

  - name: probes from three devices in two countries are blocked
    events:
      - { amount: 0.50, device: d$n, repeat: 2, expect: { absent_reasons: [multi_device] } }
      - amount: 0.50
        device: d3
        country: BR
        expect: { action: block, score: 80, reasons: [geo_velocity, card_testing, multi_device] }
