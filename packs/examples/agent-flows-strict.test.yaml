now: 2026-05-06T10:00:00Z
defaults: { agent: a1, user: u1, email: u1@mail.example, amount: 40.00, verified: { agent_proof: oauth } }

tests:
  - name: a young token stops a large payment
    defaults: { metadata: { agent_token_age_minutes: 59, principal_typical_mcc: "5734" }, category: 5734 }
    events:
      - { amount: 50.00, expect: { action: allow } }
      - { amount: 50.01, expect: { action: block, reasons: [rushed_token] } }
      - { amount: 50.01, category: 5732, expect: { action: block, reasons: [rushed_off_category] } }

  - name: a profile gives the customer's age, home and night
    events:
      - { type: profile, metadata: { created: 2026-05-06T09:30:00Z, home_country: NO, timezone: Europe/Oslo } }
      - { amount: 60.00, expect: { action: block, reasons: [rushed_customer] } }
      - { amount: 60.00, ip_country: NO, after: 1h, expect: { action: allow } }
      - { ip_country: SE, expect: { action: review, reasons: [abroad] } }
      - { ip_country: NO, card_country: SE, expect: { action: block, reasons: [foreign_card] } }
      - { after: 13h, expect: { action: review, reasons: [at_night] } }

  - name: the history gives the categories and the pace
    defaults: { category: 5734 }
    events:
      - { agent: null, verified: null, repeat: 3, after: 1d }
      - { category: 5732, after: 1d, expect: { action: block, reasons: [off_category] } }
      - { repeat: 2, expect: { action: allow } }
      - { expect: { action: review, reasons: [above_pace] } }

  - name: the seventh small payment is held
    events:
      - { amount: 9.99, repeat: 6, expect: { action: allow } }
      - { amount: 9.99, expect: { action: review, reasons: [small_run] } }

  - name: a card is held on its first day
    defaults: { card: c1 }
    events:
      - { expect: { action: review, reasons: [day_old_card] } }
      - { after: 24h, expect: { action: allow } }

  - name: the second retry is held
    defaults: { merchant: shop.example }
    events:
      - { id: p$n, repeat: 2 }
      - { type: outcome, ref: p1, outcome: declined, verified: null }
      - { expect: { action: allow } }
      - { type: outcome, ref: p2, outcome: declined, verified: null }
      - { expect: { action: review, reasons: [second_retry] } }
