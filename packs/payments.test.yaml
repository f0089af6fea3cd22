now: 2026-05-06T10:00:00Z
policy: [payments.rules, thresholds.rules]
rates:
  - { date: 2026-01-01, from: EUR, to: USD, rate: 1.10 }
defaults: { amount: 40.00, channel: web }

tests:
  # New customers

  - name: a first purchase is allowed, however large
    events:
      - { user: u1, card: c1, device: d1, ip: 192.0.2.1, country: US, expect: { action: allow, reasons: [] } }
      - { user: u2, card: c2, device: d2, amount: 9500.00, expect: { action: allow, reasons: [] } }

  - name: four payments are too few for a baseline
    defaults: { card: c1 }
    events:
      - { repeat: 4, after: 1d }
      - { amount: 2000.00, after: 1d, expect: { action: allow, reasons: [] } }

  # Card testing

  - name: tiny charges on one card are held at three and blocked at five
    defaults: { card: c1, amount: 0.99 }
    events:
      - { repeat: 2, after: 1m, expect: { action: allow, reasons: [] } }
      - { after: 1m, expect: { action: review, reasons: [card_testing], features: { micro_charges: 3 } } }
      - { repeat: 2, after: 1m, expect: { action: block, reasons: [card_testing] } }

  - name: tiny charges spread over a day, or tapped in person, are ordinary
    defaults: { amount: 0.99 }
    events:
      - { card: c1, repeat: 5, after: 3h, expect: { action: allow, reasons: [] } }
      - { card: c2, channel: contactless, repeat: 5, after: 1m, expect: { action: allow, reasons: [] } }

  - name: slow probes are held at the sixth in an hour
    defaults: { card: c1, amount: 0.50 }
    events:
      - { repeat: 5, after: 6m, expect: { action: allow } }
      - { after: 6m, expect: { action: review, reasons: [card_testing] } }

  - name: a real purchase is blocked after three quick probes, held after three slow ones, and allowed after two
    events:
      - { card: c3, amount: 0.50, repeat: 3, after: 1m }
      - { card: c3, amount: 400.00, after: 1m, expect: { action: block, reasons: [card_testing] } }
      - { card: c1, amount: 0.50, repeat: 3, after: 15m, expect: { action: allow } }
      - { card: c1, amount: 400.00, after: 5m, expect: { action: review, reasons: [card_testing] } }
      - { card: c2, amount: 0.50, repeat: 2, after: 15m }
      - { card: c2, amount: 400.00, after: 5m, expect: { action: allow, reasons: [] } }

  - name: tiny is judged by value, in any currency
    events:
      - { card: c1, amount: 1.50, currency: EUR, repeat: 3, after: 1m, expect: { reasons: [card_testing] } }
      - { card: c2, amount: 1.90, currency: EUR, repeat: 3, after: 1m, expect: { reasons: [] } }
      - {
          card: c3,
          amount: 100,
          currency: JPY,
          repeat: 3,
          after: 1m,
          expect: { reasons: [card_testing], warnings: [] },
        }

  - name: declines count from the third
    defaults: { card: c1 }
    events:
      - { id: p$n, repeat: 3, after: 2m }
      - { type: outcome, ref: p$n, outcome: declined, repeat: 2 }
      - { after: 2m, expect: { action: allow, reasons: [] } }
      - { type: outcome, ref: p3, outcome: declined }
      - { after: 2m, expect: { reasons: [repeated_declines], features: { card_declines: 3 } } }

  - name: many cards on one device
    defaults: { device: d1 }
    events:
      - { card: a$n, repeat: 2, after: 2m, expect: { action: allow, reasons: [] } }
      - { card: b$n, repeat: 2, after: 2m, expect: { action: review, reasons: [many_cards_on_device] } }
      - { card: c$n, repeat: 4, after: 2m, expect: { action: block, features: { device_cards: 8 } } }

  - name: a till sees many cards
    events:
      - { card: c$n, device: till, ip: 192.0.2.1, channel: pos, repeat: 30, after: 1m, expect: { reasons: [] } }

  - name: many cards probed from one address
    defaults: { ip: 192.0.2.1, amount: 0.50 }
    events:
      - { card: a$n, repeat: 4, after: 1m, expect: { action: allow, reasons: [] } }
      - { card: b, after: 1m, expect: { action: review, reasons: [many_cards_on_ip] } }
      - { card: c$n, repeat: 5, after: 1m, expect: { action: block, reasons: [many_cards_on_ip] } }

  - name: an office's ordinary purchases from one address are allowed
    events:
      - { card: c$n, device: d$n, ip: 192.0.2.1, repeat: 9, after: 5m, expect: { action: allow } }

  - name: a burst of tiny charges on many cards at one merchant
    defaults: { merchant: shop.example, amount: 0.50 }
    events:
      - { card: a$n, repeat: 9, after: 10s, expect: { action: allow, reasons: [] } }
      - { card: b, after: 10s, expect: { action: review, reasons: [many_cards_at_merchant] } }
      - { card: c, amount: 40.00, expect: { action: allow, reasons: [] } }

  - name: most cards at one merchant are declined
    defaults: { merchant: m1, amount: 3.00 }
    events:
      - { id: p$n, card: c$n, repeat: 12, after: 5s, expect: { action: allow } }
      - { type: outcome, ref: p$n, outcome: declined, repeat: 10 }
      - { card: next, expect: { action: review, reasons: [many_cards_at_merchant] } }
      - { card: buyer, amount: 80.00, expect: { action: allow } }

  - name: a merchant that always sells cheap things
    events:
      - merchant: songs.example
        card: c$n
        amount: 0.99
        repeat: 1500
        after: 1m
        expect: { action: allow, reasons: [], features: { merchant_probed_cards: 11 } }

  # Several countries

  - name: a card presented in several countries within two hours
    defaults: { card: c1, channel: chip }
    events:
      - { country: US }
      - { country: GB, after: 30m, expect: { action: review, reasons: [many_countries] } }
      - { country: SG, after: 30m, expect: { action: block, reasons: [many_countries] } }

  - name: a traveller pays on each side of a flight
    defaults: { card: c1, channel: chip }
    events:
      - { country: US }
      - { country: GB, after: 8h, expect: { action: allow, reasons: [] } }

  - name: ordering online from two countries is allowed, and from three is held
    defaults: { card: c1 }
    events:
      - { country: US }
      - { country: DE, after: 10m, expect: { action: allow } }
      - { country: JP, after: 10m, expect: { action: review, reasons: [many_countries] } }

  - name: addresses in two countries are allowed, and in three are held
    defaults: { card: c1 }
    events:
      - { ip_country: US }
      - { ip_country: NL, after: 10m, expect: { action: allow } }
      - { ip_country: BR, after: 10m, expect: { action: review, reasons: [many_countries] } }

  # Amounts against the holder's baseline

  - name: an amount many deviations above the usual
    defaults: { card: c1 }
    events:
      - { amount: 4$n.00, repeat: 9, after: 1d }
      - { amount: 55.00, after: 1d, expect: { action: allow, reasons: [], features: { usual_amount: 45 } } }
      - { amount: 3000.00, after: 1d, expect: { reasons: [unusual_amount, above_usual_range] } }

  - name: the same amount is ordinary for someone who always spends that much
    defaults: { card: c1 }
    events:
      - { amount: 2$n00.00, repeat: 9, after: 1d }
      - { amount: 3000.00, after: 1d, expect: { action: allow, reasons: [] } }

  - name: half as much again as the 95th percentile
    events:
      - { card: c1, repeat: 10, after: 1d }
      - { card: c1, amount: 60.00, after: 1d, expect: { reasons: [], features: { usual_p95: 40 } } }
      - { card: c2, repeat: 10, after: 1d }
      - card: c2
        amount: 60.01
        after: 1d
        expect: { action: allow, reasons: [above_usual_range], absent_reasons: [unusual_amount] }

  - name: a held payment joins the baseline only once it is authorized
    defaults: { card: c1 }
    events:
      - { repeat: 6, after: 1d }
      - { id: big$n, amount: 3000.00, repeat: 2, after: 1d, expect: { action: review } }
      - { type: outcome, ref: big1, outcome: authorized }
      - { amount: 3000.00, after: 2d, expect: { action: allow, features: { usual_count: 7 } } }

  - name: a payment confirmed as fraud leaves the baseline
    defaults: { card: c1 }
    events:
      - { repeat: 6, after: 1d }
      - { id: stolen, amount: 3000.00, after: 1d }
      - { type: label, ref: stolen, label: fraud }
      - { amount: 3000.00, after: 1d, expect: { reasons: [unusual_amount], features: { usual_amount: 40 } } }

  - name: a day's spending far above the usual
    defaults: { card: c1 }
    events:
      - { repeat: 20, after: 1d }
      - { repeat: 3, after: 2h, expect: { reasons: [] } }
      - { repeat: 3, after: 2h, expect: { action: allow, reasons: [spend_spike], features: { spend_24h: 280 } } }

  - name: a profile's daily spend serves until there is history
    defaults: { account: a1 }
    events:
      - { type: profile, amount: null, metadata: { avg_daily_spend: 50 } }
      - { repeat: 6, after: 1h, expect: { reasons: [] } }
      - { after: 1h, expect: { reasons: [spend_spike] } }

  - name: two currencies are never added or compared
    defaults: { card: c1 }
    events:
      - { repeat: 10, after: 1d }
      - amount: 6000
        currency: JPY
        after: 1h
        expect: { action: allow, reasons: [], features: { spend_24h: 6000, usual_count: 0, usual_amount: null } }
      - { amount: 0.10, currency: EUR, after: 1h, expect: { features: { spend_24h: 0.10 } } }
      - { after: 1h, expect: { reasons: [], features: { spend_24h: 80, usual_amount: 40 } } }

  # Velocity

  - name: payments in a minute, online
    defaults: { card: c1 }
    events:
      - { repeat: 4, after: 5s, expect: { action: allow, reasons: [] } }
      - { after: 5s, expect: { action: review, reasons: [velocity] } }
      - { repeat: 5, after: 5s, expect: { action: block, features: { payments_1m: 10 } } }

  - name: payments in a minute, in person
    defaults: { card: c1, channel: pos }
    events:
      - { repeat: 3, after: 5s, expect: { action: allow, reasons: [] } }
      - { after: 5s, expect: { action: review, reasons: [velocity] } }

  - name: eleven payments in an hour are held online and ordinary in person
    events:
      - { card: c1, repeat: 5, after: 5m, expect: { reasons: [] } }
      - { card: c1, repeat: 6, after: 5m, expect: { action: review, reasons: [velocity] } }
      - { card: c2, channel: contactless, repeat: 11, after: 5m, expect: { action: allow, reasons: [] } }

  - name: forty payments in a day are held online and allowed in person
    events:
      - { card: c1, repeat: 19, after: 30m, expect: { reasons: [] } }
      - { card: c1, repeat: 21, after: 30m, expect: { action: review, reasons: [velocity] } }
      - { card: c2, channel: pos, repeat: 40, after: 30m, expect: { action: allow, features: { payments_24h: 40 } } }

  - name: five devices in a day are held, and two are ordinary
    defaults: { user: u1 }
    events:
      - { device: a$n, repeat: 2, after: 1h, expect: { action: allow, reasons: [] } }
      - { device: b$n, repeat: 3, after: 1h, expect: { action: review, reasons: [many_devices] } }

  # The holder

  - name: the holder is the user, across accounts and cards
    events:
      - { user: u1, account: a$n, card: c$n, repeat: 5, expect: { reasons: [velocity] } }
      - { user: u2, account: a1, card: c1, expect: { reasons: [], features: { payments_1m: 1 } } }

  - name: without a user the holder is the account, and without that the card
    events:
      - { account: a1, card: c$n, repeat: 5, expect: { reasons: [velocity] } }
      - { card: c1, repeat: 2, expect: { reasons: [], features: { payments_1m: 2 } } }

  - name: a user, an account and a card with the same id are three holders
    events:
      - { user: 0017, repeat: 4 }
      - { account: 0017, expect: { features: { payments_1m: 1 } } }
      - { card: 0017, expect: { features: { payments_1m: 1 } } }

  # Refunds

  - name: a refund is no payment, and its payment stays in the holder's history
    defaults: { card: c1 }
    events:
      - { id: p$n, amount: 20, repeat: 4, after: 1s }
      - { id: held, amount: 20, after: 1s, expect: { action: review } }
      - { type: outcome, ref: held, outcome: authorized }
      - { type: refund, ref: held, amount: 5 }
      - { type: refund, ref: p1 }
      - { amount: 20, after: 10m, expect: { features: { usual_count: 5, payments_1h: 6, spend_24h: 120 } } }

  # Disputes and confirmed fraud

  - name: a fraud warning confirms fraud, and is no dispute
    defaults: { card: c1 }
    events:
      - { id: p1 }
      - { type: fraud_warning, ref: p1 }
      - { after: 1d, expect: { features: { card_frauds: 1, card_disputes_90d: 0 } } }

  - name: one dispute is allowed, four are held, and after 90 days they are forgotten
    defaults: { user: u1 }
    events:
      - { id: p$n, repeat: 4, after: 1d }
      - { type: dispute, ref: p1 }
      - { after: 1d, expect: { action: allow, reasons: [dispute_history] } }
      - { type: dispute, repeat: 3 }
      - { after: 1d, expect: { action: review, features: { disputes_90d: 4 } } }
      - { user: u2, expect: { reasons: [] } }
      - { after: 90d, expect: { action: allow, reasons: [] } }

  - name: a dispute counts once however often it is reported, and for a card that it alone names
    defaults: { card: c1, merchant: m1 }
    events:
      - { id: p1, user: u1 }
      - { type: dispute, ref: p1, repeat: 4, after: 1d }
      - { user: u1, expect: { action: allow, features: { disputes_90d: 1, merchant_disputes: 1 } } }
      - { type: dispute, merchant: m2, repeat: 3, after: 1d }
      - { user: u1, expect: { action: review, reasons: [dispute_history] } }

  - name: a card with confirmed fraud, until the labels are corrected
    defaults: { card: c1 }
    events:
      - { id: p$n, repeat: 3, after: 1d }
      - { type: label, ref: p$n, label: fraud, repeat: 3 }
      - { after: 1d, expect: { reasons: [card_fraud_history] } }
      - { type: label, ref: p$n, label: genuine, repeat: 3 }
      - { after: 1d, expect: { reasons: [] } }

  - name: a merchant whose payments are often disputed
    defaults: { merchant: shop.example }
    events:
      - { id: p$n, card: c$n, repeat: 20, after: 1h }
      - { type: dispute, ref: p$n, repeat: 2 }
      - { card: new1, expect: { action: allow, reasons: [] } }
      - { type: dispute, ref: p3 }
      - { card: new2, expect: { action: review, reasons: [merchant_dispute_rate] } }

  - name: as many disputes at a busy merchant are ordinary
    defaults: { merchant: shop.example }
    events:
      - { id: p$n, card: c$n, repeat: 400, after: 1h }
      - { type: dispute, ref: p$n, repeat: 3 }
      - { card: new, expect: { action: allow, reasons: [] } }

  - name: a merchant whose payments are often fraud
    defaults: { merchant: shop.example }
    events:
      - { id: p$n, card: c$n, repeat: 10, after: 1h }
      - { card: new1, expect: { reasons: [] } }
      - { type: label, ref: p$n, label: fraud, repeat: 8 }
      - { card: new2, expect: { reasons: [merchant_fraud_rate] } }
      - { card: new3, merchant: other.example, expect: { reasons: [] } }

  - name: one old fraud at a busy merchant is ordinary
    defaults: { merchant: shop.example }
    events:
      - { id: p$n, card: c$n, repeat: 600, after: 1h }
      - { type: label, ref: p1, label: fraud }
      - { card: new, expect: { action: allow, absent_reasons: [merchant_fraud_rate] } }

  # The account's state

  - name: a frozen account is blocked until it is active again
    defaults: { account: a1 }
    events:
      - { type: profile, amount: null, metadata: { account_status: Frozen } }
      - { after: 1h, expect: { action: block, reasons: [account_not_active] } }
      - { account: a2, expect: { action: allow } }
      - { type: profile, amount: null, metadata: { account_status: active } }
      - { after: 1h, expect: { action: allow, reasons: [] } }

  - name: a stolen card is blocked, and the account's other card is not
    events:
      - { type: profile, card: c1, amount: null, metadata: { account_status: stolen } }
      - { account: a1, card: c1, expect: { action: block, reasons: [account_not_active] } }
      - { account: a1, card: c2, expect: { action: allow } }

  - name: a card's status and its account's are apart, in one profile too
    events:
      - { type: profile, account: a1, card: c1, amount: null, metadata: { account_status: active, card_status: lost } }
      - { account: a1, card: c1, expect: { action: block } }
      - { account: a1, card: c2, expect: { action: allow } }
      - { type: profile, user: u1, account: a2, card: c3, amount: null, metadata: { account_status: frozen } }
      - { card: c3, expect: { action: block } }
      - { user: u1, account: a1, card: c2, expect: { action: allow } }
      - { type: profile, account: a2, amount: null, metadata: { account_status: active } }
      - { account: a2, card: c3, expect: { action: allow } }

  - name: a user's status does not stick to the card that it came with
    defaults: { user: u1 }
    events:
      - { type: profile, card: c1, amount: null, metadata: { account_status: frozen } }
      - { card: c1, expect: { action: block } }
      - { type: profile, amount: null, metadata: { account_status: active } }
      - { card: c1, expect: { action: allow } }

  - name: a suspended user is blocked on any card
    events:
      - { type: profile, user: u1, amount: null, metadata: { account_status: suspended } }
      - { user: u1, card: c1, expect: { action: block, reasons: [account_not_active] } }

  - name: a cent more than the available credit is blocked
    defaults: { account: a1 }
    events:
      - { type: profile, amount: null, currency: USD, metadata: { available_credit: 500.00 } }
      - { amount: 500.01, expect: { action: block, reasons: [insufficient_credit] } }
      - { amount: 500.00, expect: { action: allow, reasons: [] } }

  - name: credit in dollars is not compared with an amount in yen
    defaults: { account: a1 }
    events:
      - { type: profile, amount: null, currency: USD, metadata: { available_credit: 500.00 } }
      - { amount: 6000, currency: JPY, expect: { action: allow, reasons: [] } }
      - { account: a2, type: profile, amount: null, metadata: { available_credit: 500.00 } }
      - { account: a2, amount: 6000, currency: JPY, expect: { action: allow } }
      - { account: a2, type: profile, amount: null, currency: EUR, metadata: { account_status: active } }
      - { account: a2, amount: 600.00, expect: { action: block, reasons: [insufficient_credit] } }

  - name: a day's spending near the credit limit
    defaults: { account: a1 }
    events:
      - { type: profile, amount: null, metadata: { credit_limit: 1000 } }
      - { amount: 900.00, expect: { reasons: [] } }
      - { amount: 30.00, after: 1h, expect: { action: allow, reasons: [near_credit_limit] } }

  # Alerts

  - name: card testing raises a lesser alert at three charges, and is the only alert at five
    defaults: { card: c1, amount: 0.99 }
    events:
      - { repeat: 2, after: 1m, expect: { alerts: [] } }
      - { after: 1m, expect: { alerts: [card_testing] } }
      - { repeat: 2, after: 1m, expect: { alerts: [card_testing], absent_alerts: [risky_payment] } }

  - name: many cards on a device raise an alert on the device, and none on each card
    events:
      - card: c$n
        device: d1
        ip: 192.0.2.1
        amount: 0.99
        repeat: 12
        expect: { action: block, alerts: [many_cards_on_device], absent_alerts: [risky_payment, many_cards_on_ip] }

  - name: many cards without a device raise an alert on the address, or on the merchant
    defaults: { amount: 0.99 }
    events:
      - { card: a$n, ip: 192.0.2.1, repeat: 10, expect: { alerts: [many_cards_on_ip], absent_alerts: [risky_payment] } }
      - { card: b$n, merchant: m1, repeat: 10, expect: { alerts: [many_cards_at_merchant] } }

  - name: any other risky payment, and a report of one, raise alerts on the card
    events:
      - { card: c1, repeat: 10, expect: { action: block, alerts: [risky_payment] } }
      - { id: paid, card: c2, expect: { alerts: [] } }
      - { type: dispute, ref: paid, expect: { alerts: [disputed] } }
      - { type: fraud_warning, ref: paid, expect: { alerts: [fraud_warning] } }
