now: 2026-05-06T16:00:00Z
policy: [agent-flows.rules, agents.rules, payments.rules, thresholds.rules]
defaults:
  agent: oauth:assistant
  user: u1
  card: c1
  merchant: shop.example
  category: 5734
  amount: 80.00
  verified: { agent_proof: oauth, payment_authority: token }

tests:
  # A fresh token, and the category

  - name: a new customer's first purchase with a fresh token passes
    events:
      - { metadata: { agent_token_age_minutes: 1 }, amount: 900.00, expect: { action: allow, score: 5 } }
      - { metadata: { agent_token_age_minutes: 60 }, expect: { reasons: [] } }
      - { metadata: { agent_token_age_minutes: 1 }, amount: 50.00, expect: { reasons: [] } }

  - name: a fresh token in a strange category is held, and neither is alone
    events:
      - &habit { agent: null, verified: null, repeat: 3, after: 2d }
      - {
          after: 1d,
          metadata: &fresh { agent_token_age_minutes: 5 },
          expect: { action: allow, reasons: [fresh_token] },
        }
      - { category: 5732, expect: { action: allow, score: 15, reasons: [unusual_category] } }
      - { category: 5732, metadata: *fresh, expect: { action: review, reasons: [fresh_token, unusual_category] } }

  - name: a first gift card is held, and stays strange while it is not cleared
    events:
      - *habit
      - { category: 6540, after: 1d, expect: { action: review, reasons: [unusual_category] } }
      - { category: 6540, after: 1d, expect: { action: review, features: { principal_categories: "5734" } } }

  # Probing

  - name: a run of different small amounts is held
    events:
      - { amount: 3.$n1, repeat: 6, after: 2m, expect: { reasons: [] } }
      - { amount: 4.$n1, repeat: 5, after: 2m, expect: { action: allow, reasons: [cap_probing] } }
      - { amount: 9.99, after: 2m, expect: { action: review, reasons: [cap_probing] } }

  - name: a known agent's metered payments pass
    events:
      - { type: profile, verified: null }
      - { amount: 0.25, repeat: 100, after: 1s, expect: { action: allow, score: 10 } }
      - { amount: 5.00, repeat: 20, after: 1m, expect: { action: allow, score: 20 } }

  - name: payments just under the cap are held, and those that it was made for are not
    defaults: { metadata: { spending_cap_usd: 200 } }
    events:
      - { amount: 200.00, repeat: 6, after: 2m, expect: { reasons: [] } }
      - { amount: 19$n.00, repeat: 4, after: 2m, expect: { action: allow, reasons: [cap_probing] } }
      - { amount: 199.00, after: 2m, expect: { action: review, reasons: [cap_probing] } }

  # Places, hours and cards

  - name: a traveller passes, even at night with a fresh token
    defaults: { card_country: US }
    events:
      - &home { type: profile, agent: null, verified: null, metadata: { home_country: US, timezone: America/Chicago } }
      - { ip_country: US, expect: { reasons: [] } }
      - { ip_country: JP, expect: { action: allow, score: 20, reasons: [away_from_home, cross_border] } }
      - { ip_country: JP, after: 15h, metadata: *fresh, expect: { action: allow, score: 35, reasons: [unusual_hour] } }

  - name: a host abroad is known after a day
    defaults: { card_country: US, ip_country: IE }
    events:
      - *home
      - { expect: { score: 20 } }
      - { after: 25h, expect: { reasons: [] } }

  - name: a new card from abroad is held, and a new card at home is not
    events:
      - *home
      - *habit
      - { card: c2, ip_country: US, after: 1d, expect: { action: allow, reasons: [new_card] } }
      - { card: c3, ip_country: RO, card_country: US, expect: { action: review, reasons: [new_card, away_from_home] } }
      - { card: c2, ip_country: US, after: 25h, expect: { reasons: [] } }

  - name: everything at once is blocked
    events:
      - *home
      - *habit
      - { card: c2, ip_country: RO, category: 5732, metadata: *fresh, after: 39h, expect: { action: block } }

  # Pace

  - name: a pace above the principal's adds points, unless it was granted
    events:
      - *habit
      - { after: 1d }
      - { repeat: 2, after: 2m, expect: { reasons: [] } }
      - { after: 2m, expect: { action: allow, score: 10, reasons: [agent_burst] } }
      - { repeat: 10, after: 2m, expect: { action: allow, score: 20 } }
      - { metadata: { principal_authorized_tps: 0.1 }, after: 2m, expect: { reasons: [] } }

  - name: a signed mandate's run of small purchases passes
    defaults: { agent: key:k1, mandate: ap2:m1, verified: { agent_proof: mandate, payment_authority: mandate } }
    events:
      - *habit
      - { amount: 5.00, after: 1d }
      - { amount: 5.00, repeat: 100, after: 100ms, expect: { action: allow, score: { max: 15 } } }

  # Retries

  - name: one retry of a decline passes, the second is held, and another purchase is no retry
    events:
      - { id: p1 }
      - { type: outcome, ref: p1, outcome: declined, verified: null }
      - { id: p2, expect: { action: allow, reasons: [repeated_declines] } }
      - { type: outcome, ref: p2, outcome: declined, verified: null }
      - { metadata: { retry_count: 0 }, expect: { action: review, reasons: [repeated_declines] } }
      - { amount: 30.00, expect: { reasons: [] } }

  - name: Visa allows 15 in 30 days
    defaults: { card_bin: 424242 }
    events:
      - &attempts { id: p$n, repeat: 35, after: 2h }
      - { type: outcome, ref: p$n, outcome: declined, verified: null, repeat: 14 }
      - { after: 2d, expect: { action: allow } }
      - { type: outcome, ref: p15, outcome: declined, verified: null }
      - { expect: { action: block, reasons: [retry_limit] } }
      - { after: 28d, expect: { action: allow } }

  - name: Mastercard allows 35
    defaults: { card_bin: 555555 }
    events:
      - *attempts
      - { type: outcome, ref: p$n, outcome: declined, verified: null, repeat: 34 }
      - { after: 2d, expect: { action: allow } }
      - { type: outcome, ref: p35, outcome: declined, verified: null }
      - { expect: { action: block, reasons: [retry_limit] } }

  - name: a card of no known brand is held at the lower limit
    events:
      - *attempts
      - { type: outcome, ref: p$n, outcome: declined, verified: null, repeat: 15 }
      - { after: 2d, expect: { action: review, reasons: [retry_limit] } }
      - { metadata: { card_brand: Mastercard }, expect: { absent_reasons: [retry_limit] } }

  # Without credentials

  - name: on /v1/decide the caller's metadata counts, for an agent that it calls a flow
    defaults: { verified: null, ip_country: JP }
    events:
      - *home
      - { metadata: { is_agent_flow: "true" }, expect: { reasons: [] } }
      - { metadata: { principal_home_country: US }, expect: { reasons: [] } }
      - { metadata: &away { is_agent_flow: "true", principal_home_country: US }, expect: { reasons: [away_from_home] } }
      - { agent: null, metadata: *away, expect: { reasons: [] } }
