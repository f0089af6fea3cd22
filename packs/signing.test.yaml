# stated-score stands in for the signs of a takeover.
policy: [signing.rules, thresholds.rules, examples/stated-score.rules]

defaults: { type: signing, signer: s1, document: d1 }

now: 2026-01-16T12:00:00Z
threats:
  - name: vendor
    feed:
      - { identifier: s1@corp.example, signal_type: account_takeover_notice, confidence: 0.92 }
      - { identifier: s2@corp.example, signal_type: account_takeover_notice, confidence: 0.85 }
      - { platform: linkedin, signal_type: platform_advisory, timestamp: 2026-02-01T12:00:00Z }

tests:
  - name: a step-up from 50 points, and a quarantine from 80
    events:
      - { metadata: { points: 49.9 }, expect: { action: allow } }
      - { metadata: { points: 50 }, expect: { action: challenge } }
      - { metadata: { points: 79.9 }, expect: { action: challenge } }
      - { metadata: { points: 80 }, expect: { action: review } }

  - name: a quarantine locks that document against every signer
    events:
      - { metadata: { points: 100 }, expect: { action: review } }
      - { signer: s2, expect: { action: block, reasons: [restricted] } }
      - { signer: s2, document: d2, expect: { action: allow } }

  - name: what is at stake adds to the score, and stops nothing by itself
    events:
      - { expect: { score: 0 } }
      - { metadata: { document_sensitivity: medium }, expect: { score: 10 } }
      - { metadata: { document_type: Wire_Transfer }, expect: { score: 20 } }
      - { metadata: { document_type: wire_transfer, document_sensitivity: low }, expect: { score: 0 } }
      - { metadata: { document_sensitivity: high, signer_role: approver }, expect: { action: allow, score: 30 } }
      - { metadata: { document_sensitivity: high, signer_role: approver, points: 20 }, expect: { action: challenge } }

  - name: an observer is spared the step-up, but not the quarantine
    events:
      - { metadata: { signer_role: observer, points: 79 }, expect: { action: allow } }
      - { metadata: { signer_role: observer, points: 80 }, expect: { action: review } }
      - { signer: s2, expect: { action: block } }

  - name: a confirmed takeover blocks a highly sensitive document, whatever the role, and locks nothing
    events:
      - { email: s1@corp.example, metadata: { document_sensitivity: medium }, expect: { action: allow } }
      - email: s1@corp.example
        metadata: { document_type: loan_agreement, signer_role: observer }
        expect: { action: block, reasons: [confirmed_takeover, sensitive_document], restrictions: [] }
      - { email: s2@corp.example, metadata: { document_sensitivity: high }, expect: { action: allow } }

  - name: an approver is challenged for a day after a platform-wide advisory
    events:
      - { after: 16d, metadata: { signer_role: approver }, expect: { action: challenge } }
      - { expect: { action: allow } }
      - { after: 25h, metadata: { signer_role: approver }, expect: { action: allow } }
