now: 2026-05-06T10:00:00Z
defaults: { card: c1, merchant: shop.example, amount: 20.00 }

tests:
  - name: each window holds its own share of a daily payment
    events:
      - repeat: 40
        after: 1d
        expect:
          action: allow
          features: { card_count_1d: 2, card_count_7d: 8, card_count_30d: 31, card_mean_30d: 20, card_stddev_30d: 0 }

  - name: a payment far above a steady history is blocked
    events:
      - { repeat: 30, after: 1d }
      - amount: 900.00
        after: 1d
        expect: { action: block, score: 80, reasons: [above_mean, outlier, new_maximum, rising_spend] }

  - name: a large payment at a quiet merchant scores a little
    events:
      - { amount: 151.00, expect: { action: allow, score: 5, reasons: [quiet_merchant] } }
