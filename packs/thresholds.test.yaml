# The pack has no signals of its own, so stated-score hands out the points that each event asks for.
policy: [thresholds.rules, examples/stated-score.rules]

tests:
  - name: a payment is held from 40 points and blocked from 70
    events:
      - { metadata: { points: 39.9 }, expect: { action: allow, level: low } }
      - { metadata: { points: 40 }, expect: { action: review, level: medium } }
      - { metadata: { points: 69.9 }, expect: { action: review, level: medium } }
      - { metadata: { points: 70 }, expect: { action: block, level: high } }
      - { metadata: { points: 85 }, expect: { action: block, level: critical } }

  - name: only an online payment is challenged, from 30 points
    events:
      - { channel: web, metadata: { points: 29.9 }, expect: { action: allow } }
      - { channel: web, metadata: { points: 30 }, expect: { action: challenge } }
      - { channel: web, metadata: { points: 40 }, expect: { action: review } }
      - { channel: pos, metadata: { points: 30 }, expect: { action: allow } }
      - { metadata: { points: 30 }, expect: { action: allow } }

  - name: other types of event are held and blocked at the same scores
    events:
      - { type: payout, channel: web, metadata: { points: 39 }, expect: { action: allow } }
      - { type: payout, metadata: { points: 40 }, expect: { action: review } }
      - { type: payout, metadata: { points: 70 }, expect: { action: block } }

  - name: a login or an account change is challenged from 40 and blocked from 90, and never held
    events:
      - { type: login, metadata: { points: 39.9 }, expect: { action: allow } }
      - { type: login, metadata: { points: 40 }, expect: { action: challenge } }
      - { type: login, metadata: { points: 89.9 }, expect: { action: challenge } }
      - { type: login, metadata: { points: 90 }, expect: { action: block } }
      - { type: account_change, change: email, metadata: { points: 40 }, expect: { action: challenge } }
      - { type: account_change, change: email, metadata: { points: 90 }, expect: { action: block } }
      - { type: account_change, change: sim_swap, metadata: { points: 100 }, expect: { action: allow } }

  - name: reports of fact are never stopped
    defaults: { metadata: { points: 100 } }
    events:
      - { id: paid, expect: { action: block } }
      - { type: profile, expect: { action: allow, score: 100 } }
      - { type: outcome, ref: paid, outcome: declined, expect: { action: allow } }
      - { type: label, ref: paid, label: fraud, expect: { action: allow } }
      - { type: dispute, ref: paid, expect: { action: allow } }
      - { type: fraud_warning, ref: paid, expect: { action: allow } }
      - { type: refund, amount: 5, expect: { action: allow } }

  - name: an agent has the same thresholds, whatever its payment says
    defaults: { agent: a1 }
    events:
      - { metadata: { points: 39.9 }, expect: { action: allow } }
      - { channel: web, metadata: { points: 30 }, expect: { action: challenge } }
      - { metadata: { points: 40, review_score: 90 }, expect: { action: review } }
      - { metadata: { points: 70, block_score: 99 }, expect: { action: block } }

  - name: a profile lowers or raises one agent's thresholds
    events:
      - { type: profile, agent: tight, metadata: { review_score: 10, block_score: 20 } }
      - { type: profile, agent: loose, metadata: { review_score: 80, block_score: 95 } }
      - { agent: tight, metadata: { points: 10 }, expect: { action: review } }
      - { agent: tight, metadata: { points: 20 }, expect: { action: block } }
      - { agent: loose, metadata: { points: 79 }, expect: { action: allow } }
      - { agent: loose, channel: web, metadata: { points: 59 }, expect: { action: allow } }
      - { agent: loose, metadata: { points: 94 }, expect: { action: review } }
      - { agent: loose, metadata: { points: 95 }, expect: { action: block } }
      - { agent: other, metadata: { points: 40 }, expect: { action: review } }

  - name: a registered agent has the thresholds that it was registered with, and is never challenged
    agents:
      - { id: tight, review_score: 10, block_score: 20 }
      - { id: loose, review_score: 80, block_score: 95 }
      - { id: patient, review_score: 80 }
      - { id: plain }
    defaults: { amount: 1.00 }
    events:
      - { type: profile, agent: plain, metadata: { review_score: 90, block_score: 99 } }
      - { agent: tight, metadata: { points: 10 }, expect: { action: review } }
      - { agent: tight, metadata: { points: 20 }, expect: { action: block } }
      - { agent: loose, metadata: { points: 79 }, expect: { action: allow } }
      - { agent: loose, metadata: { points: 94 }, expect: { action: review } }
      - { agent: loose, metadata: { points: 95 }, expect: { action: block } }
      - { agent: patient, metadata: { points: 79 }, expect: { action: allow } }
      - { agent: plain, channel: web, metadata: { points: 39 }, expect: { action: allow } }
      - { agent: plain, metadata: { points: 40 }, expect: { action: review } }
      - { agent: plain, metadata: { points: 70 }, expect: { action: block } }
