policy: [threats.rules, thresholds.rules]
now: 2026-01-16T12:00:00Z
defaults: { type: login, success: true, user: ann, email: ann@corp.example, device: laptop, ip: 198.51.100.7 }

threats:
  - { name: breaches, feed: [bo@corp.example] }
  - name: vendor
    feed:
      - {
          identifier: cy@corp.example,
          signal_type: account_takeover_notice,
          confidence: 0.92,
          timestamp: 2026-01-16T10:42:00Z,
        }
      - {
          identifier: cy@corp.example,
          signal_type: account_takeover_notice,
          confidence: 0.92,
          timestamp: 2026-02-16T10:42:00Z,
        }
      - { identifier: di@corp.example, signal_type: profile_edit, timestamp: 2026-01-16T11:00:00Z }
      - { identifier: di@corp.example, signal_type: message_surge, timestamp: 2026-01-16T11:00:00Z }
      - { platform: linkedin, signal_type: platform_advisory, timestamp: 2026-03-01T00:00:00Z }
  - { name: attackers, confidence: 1, feed: [203.0.113.0/24, throwaway.example] }
  - { name: bots, confidence: 1, identifier_type: device, feed: [emulator] }
  - { name: sanctions, confidence: 1, signal_type: sanctioned, identifier_type: payee, feed: [embargoed] }
  - { name: mules, identifier_type: payee, feed: [mule] }
  - name: rumours
    weight: 0.3
    confidence: 1
    signal_type: account_takeover_notice
    feed:
      - { identifier: ed@corp.example, timestamp: 2026-01-14 }
      - { identifier: ed@corp.example, timestamp: 2026-01-15 }

tests:
  - name: someone whom no feed lists gets no points
    events:
      - { expect: { action: allow, reasons: [] } }

  - name: a listed address weighs 25 on a new device, and 10 on a usual one
    defaults: { email: bo@corp.example }
    events:
      - { expect: { action: allow, score: 25, reasons: [compromised_email_feed] } }
      - { after: 1d, repeat: 5, expect: { action: allow, score: 10 } }
      - { device: other, expect: { score: 25 } }
      - { type: account_change, change: password, device: third, expect: { score: 25 } }
      - { type: signing, user: null, signer: ann, device: fourth, expect: { score: 25 } }

  - name: failed logins do not make a device usual
    defaults: { email: bo@corp.example }
    events:
      - { success: false, repeat: 3 }
      - { expect: { score: 25 } }

  - name: a confirmed takeover challenges each device until it passes, and again after the next notice
    defaults: { email: cy@corp.example }
    events:
      - { expect: { action: challenge, score: 40, reasons: [takeover_notice, confirmed_takeover_feed] } }
      - { id: second, after: 1m, expect: { action: challenge } }
      - { type: step_up, ref: second }
      - { after: 1h, expect: { action: allow, score: 10 } }
      - { device: other, expect: { action: challenge } }
      - { type: payment, payee: shop, amount: 5, expect: { action: allow } }
      - { id: paid, type: payment, payee: shop, amount: 5, device: other, expect: { action: challenge } }
      - { type: step_up, ref: paid }
      - { after: 1m, type: payment, payee: shop, amount: 5, device: other, expect: { action: allow } }
      - { after: 20d, expect: { action: allow } }
      - { after: 20d, expect: { action: challenge } }

  - name: a usual device that never passes a step-up is let in after 30 days
    now: 2026-02-01T00:00:00Z
    defaults: { email: fay@corp.example }
    threats:
      - {
          name: partner,
          confidence: 1,
          signal_type: account_takeover_notice,
          feed: { identifier: fay@corp.example, timestamp: 2026-02-02 },
        }
    events:
      - { expect: { reasons: [] } }
      - { after: 30d, expect: { action: challenge } }
      - { after: 2d, expect: { action: allow, score: 10 } }
      - { device: other, expect: { action: challenge } }

  - name: a weak source adds little, however often it speaks
    defaults: { email: ed@corp.example }
    events:
      - { expect: { action: allow, score: 7.5, reasons: [listed_identifier] } }

  - name: a weak source confirms what another nearly does
    threats:
      - {
          name: partner,
          confidence: 0.9,
          signal_type: account_takeover_notice,
          feed: [ed@corp.example, ann@corp.example],
        }
    events:
      - { expect: { action: allow, score: 25 } }
      - { user: ed, email: ed@corp.example, expect: { action: challenge } }

  - name: unusual activity elsewhere counts for three days
    defaults: { email: di@corp.example }
    events:
      - { expect: { score: 20, reasons: [unusual_activity_feed] } }
      - { after: 3d, expect: { reasons: [] } }

  - name: an advisory multiplies a listing for three days, and costs the unlisted nothing
    now: 2026-03-01T06:00:00Z
    events:
      - { expect: { reasons: [] } }
      - {
          user: bo,
          email: bo@corp.example,
          expect: { action: challenge, score: 40, reasons: [breach_during_advisory] },
        }
      - { after: 3d, user: bo, email: bo@corp.example, expect: { action: allow, score: 25 } }

  - name: a large amount within a day of an advisory needs a step-up
    now: 2026-03-01T06:00:00Z
    defaults: { type: payment, payee: shop, amount: 1000 }
    events:
      - { expect: { action: challenge, reasons: [large_amount_during_advisory] } }
      - { type: signing, expect: { action: challenge } }
      - { amount: 999, expect: { action: allow } }
      - { agent: a1, expect: { action: allow } }
      - { after: 19h, expect: { action: allow } }

  - name: listed addresses, devices and domains
    events:
      - { ip: 203.0.113.9, expect: { action: allow, score: 30, reasons: [listed_ip] } }
      - { device: emulator, expect: { action: challenge, reasons: [listed_device] } }
      - { user: x, email: x@mail.throwaway.example, expect: { score: 20, reasons: [listed_email_domain] } }

  - name: a payee is blocked, held or scored by how sure the sources are
    threats:
      - { name: gossip, weight: 0.3, confidence: 1, identifier_type: payee, feed: [rival] }
    defaults: { type: payment, amount: 20 }
    events:
      - { payee: embargoed, expect: { action: block, reasons: [listed_payee] } }
      - { payee: embargoed, agent: a1, expect: { action: block } }
      - { payee: mule, expect: { action: review, reasons: [listed_payee] } }
      - { payee: rival, expect: { action: allow, score: 12, reasons: [weakly_listed_payee] } }

  - name: a plain card payment is not looked up
    events:
      - { type: payment, card: c1, amount: 20, email: cy@corp.example, ip: 203.0.113.9, expect: { reasons: [] } }

  - name: a confirmed takeover makes the address suspect on every account, until the label is taken back
    events:
      - { id: stolen, device: thief, expect: { reasons: [] } }
      - { type: label, ref: stolen, label: fraud, device: null }
      - { after: 1h, user: other, expect: { score: 25, reasons: [email_in_confirmed_takeover] } }
      - { type: signing, user: null, email: null, signer: Ann@corp.example, expect: { score: 25 } }
      - { type: label, ref: stolen, label: genuine, device: null }
      - { user: third, expect: { reasons: [] } }
