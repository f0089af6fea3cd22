tests:
  - name: a tested card is blocked for six hours
    defaults: { card: c1, amount: 0.99 }
    events:
      - { repeat: 6, expect: { action: allow, restrictions: [] } }
      - { expect: { action: block, restrictions: [tested_card] } }
      - { amount: 40.00, after: 5h, expect: { action: block, reasons: [restricted], restrictions: [] } }
      - { type: login, amount: null, expect: { action: allow } }
      - { amount: 40.00, after: 1h, expect: { action: allow } }

  - name: a device with ten cards is blocked whatever it does
    defaults: { device: d1, amount: 25.00 }
    events:
      - { card: c$n, repeat: 9, expect: { action: allow } }
      - { card: another, expect: { action: block, restrictions: [card_list] } }
      - { type: login, amount: null, after: 2h, expect: { action: block, reasons: [restricted] } }
