tests:
  - name: the caller's points are the score, within 0 to 100
    events:
      - { metadata: { points: 12.5 }, expect: { score: 12.5, reasons: [stated_score] } }
      - { type: login, metadata: { points: 250 }, expect: { score: 100 } }

  - name: anything but a number gives no points
    events:
      - { metadata: { points: many }, expect: { score: 0, reasons: [] } }
      - { expect: { score: 0, reasons: [] } }
