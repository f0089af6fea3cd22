now: 2026-05-06T09:00:00Z
lists:
  bulk_senders: [news@corp.example]
defaults: { type: mail, user: sales@corp.example }

tests:
  - name: a working day of ordinary mail scores nothing
    events:
      - { repeat: 80, after: 6m, metadata: { recipients: 3, spam_probability: 0.2 }, expect: { score: 0, alerts: [] } }
      - { metadata: { recipients: 120 }, expect: { score: 0 } }

  - name: a burst from a sender without a history rises through the levels, with one alert for each
    events:
      - { repeat: 19, after: 1s, expect: { score: 0 } }
      - { expect: { action: allow, score: 10, reasons: [mail_burst], alerts: [outbound_mail_abuse] } }
      - { repeat: 19, expect: { score: 10, alerts: [] } }
      - { expect: { score: 30, alerts: [outbound_mail_abuse] } }
      - { repeat: 59, expect: { score: 30, alerts: [] } }
      - { expect: { score: 70, alerts: [outbound_mail_abuse] } }
      - { user: other@corp.example, expect: { score: 0 } }

  - name: a burst is measured against the sender's own busiest time
    events:
      - { repeat: 30, after: 1s }
      - { after: 2d }
      - { repeat: 88, after: 1s, expect: { score: 0 } }
      - { expect: { score: 10, features: { messages_10m: 90, usual_messages_10m: 30 } } }

  - name: an attack does not become its own normal on the same day
    events:
      - { repeat: 40 }
      - { after: 3h }
      - { repeat: 19, expect: { score: 30, features: { usual_messages_10m: null } } }

  - name: a few messages to very many recipients are a burst
    events:
      - { metadata: { recipients: 199 }, expect: { score: 0 } }
      - { after: 20m, metadata: { recipients: 201 }, expect: { score: 30 } }

  - name: so is a trickle that goes on all day
    events:
      - { repeat: 49, after: 20m, metadata: { recipients: 10 }, expect: { score: 0 } }
      - { after: 20m, metadata: { recipients: 10 }, expect: { score: 10, reasons: [mail_burst] } }

  - name: approved volume is normal at once
    events:
      - { id: big, metadata: { recipients: 900 }, expect: { score: 30 } }
      - { type: label, ref: big, label: genuine }
      - { after: 5m, metadata: { recipients: 900 }, expect: { score: 0 } }

  - name: a bulk sender has no bursts, and still has the other signals
    defaults: { type: mail, user: news@corp.example }
    events:
      - { repeat: 40, metadata: { recipients: 500 }, expect: { score: 0 } }
      - { metadata: { lookalike_host: c0rp.example }, expect: { score: 20 } }

  - name: each kind of dangerous link has its points
    events:
      - {
          user: a,
          metadata: { listed_host: x.example, listed_by: feed, listed_confidence: 0.95 },
          expect: { score: 40 },
        }
      - {
          user: b,
          metadata: { listed_host: x.example, listed_by: feed, listed_confidence: 0.5 },
          expect: { score: 30 },
        }
      - {
          user: c,
          metadata: { listed_host: x.example, listed_by: feed, listed_confidence: 0.3 },
          expect: { score: 10 },
        }
      - { user: d, metadata: { listed_host: x.example, listed_by: feed, listed_confidence: 0.1 }, expect: { score: 0 } }
      - { user: e, metadata: { lookalike_host: c0rp.example }, expect: { score: 20, reasons: [dangerous_links] } }
      - { user: f, metadata: { punycode_host: xn--bcher-kva.example }, expect: { score: 10 } }
      - { user: g, metadata: { misleading_text_host: x.example }, expect: { score: 10 } }
      - { user: i, metadata: { unchecked_links: 5 }, expect: { score: 20 } }
      - { user: h, metadata: { lookalike_host: x.example, punycode_host: x.example }, expect: { score: 20 } }

  - name: a tracked link in a signature never reaches the medium level
    events:
      - { repeat: 30, after: 10m, metadata: { misleading_text_host: click.example }, expect: { score: 20 } }

  - name: spam adds up
    events:
      - { metadata: { spam_probability: 0.49 }, expect: { score: 0 } }
      - { metadata: { spam_probability: 0.9 }, expect: { score: 15, reasons: [spam_content] } }
      - { repeat: 4, after: 1m, metadata: { spam_probability: 0.99 }, expect: { score: 75 } }

  - name: a doubt is a hint, which neither adds up nor brings back earlier signals
    events:
      - { repeat: 15, after: 5m, metadata: { spam_probability: 0.89 }, expect: { score: 5, alerts: [] } }
      - { metadata: { spam_probability: 0.5, lookalike_host: c0rp.example }, expect: { score: 25 } }
      - { metadata: { spam_probability: 0.5 }, expect: { score: 5, reasons: [spam_content] } }

  - name: a busy sender is forgiven one false alarm in fifty
    events:
      - { repeat: 50, after: 5m }
      - { metadata: { spam_probability: 0.9 }, expect: { score: 5 } }
      - { metadata: { spam_probability: 0.9 }, expect: { score: 15 } }

  - name: the three add up across messages for a day, and only a message with a signal is scored
    events:
      - { metadata: { recipients: 200 }, expect: { score: 10 } }
      - { after: 2h, metadata: { lookalike_host: c0rp.example }, expect: { score: 30 } }
      - { after: 2h, expect: { score: 0, reasons: [] } }
      - after: 2h
        metadata: { spam_probability: 0.9 }
        expect: { score: 45, reasons: [mail_burst, dangerous_links, spam_content] }
      - { after: 25h, metadata: { spam_probability: 0.9 }, expect: { score: 15 } }

  - name: an approved message no longer counts
    events:
      - { id: first, metadata: { spam_probability: 0.9, lookalike_host: c0rp.example }, expect: { score: 35 } }
      - { type: label, ref: first, label: genuine }
      - { metadata: { spam_probability: 0.9 }, expect: { score: 15 } }
