policy: [takeover.rules, thresholds.rules]
now: 2026-05-06T10:00:00Z
lists:
  vpn_exits: [198.51.100.200/29]
defaults:
  type: login
  user: u1
  device: laptop
  ip: 192.0.2.1
  ip_country: US
  user_agent: Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36

tests:
  - name: a user's first logins score nothing, or too little to matter
    events:
      - { metadata: { hosting: true }, expect: { action: allow, reasons: [], warnings: [] } }
      - { type: payment, payee: p1, amount: 5000, expect: { action: allow, reasons: [] } }
      - { after: 1d, device: phone, ip: 203.0.113.1, expect: { action: allow, score: 20 } }

  - name: a new device at home passes, and is known from then on
    events:
      - &habit { repeat: 5, after: 1d }
      - { device: phone, expect: { action: allow, reasons: [new_device], restrictions: [] } }
      - { device: phone, expect: { absent_reasons: [new_device] } }
      - { type: signing, device: phone, expect: { absent_reasons: [new_device] } }

  - name: a device that got in from elsewhere is new to signings and payments, until it comes back three days on
    events:
      - *habit
      - { device: other, ip: 192.0.2.77, expect: { action: allow } }
      - { type: signing, device: other, ip: 192.0.2.77, expect: { reasons: [new_device] } }
      - { type: payment, amount: 9, device: other, ip: 192.0.2.77, expect: { reasons: [new_device] } }
      - {
          after: 3d,
          type: payment,
          amount: 9,
          session: s1,
          device: other,
          ip: 192.0.2.77,
          expect: { reasons: [new_device] },
        }
      - { device: other, ip: 192.0.2.77 }
      - { type: signing, device: other, ip: 192.0.2.77, expect: { absent_reasons: [new_device] } }

  - name: a password reset makes no device familiar
    events:
      - *habit
      - { type: account_change, change: password, device: other, expect: { action: allow } }
      - { device: other, expect: { reasons: [new_device] } }

  - name: leaving the device out counts as a new one, unless the user never has one
    events:
      - *habit
      - { device: null, session: s1, ip: 192.0.2.77, expect: { action: allow, reasons: [new_device] } }
      - { type: signing, device: null, session: s1, ip: 192.0.2.77, expect: { reasons: [new_device] } }
      - { type: signing, device: null, session: s2, ip: 192.0.2.78, expect: { absent_reasons: [new_device] } }
      - { user: u2, device: null, repeat: 5, after: 1d }
      - { user: u2, device: null, ip: 203.0.113.1, expect: { action: allow, absent_reasons: [new_device] } }

  - name: failed, blocked and unanswered logins make nothing familiar
    events:
      - *habit
      - { device: d1, success: false }
      - { device: d1, expect: { reasons: [new_device] } }
      - { id: doubted, after: 3h, device: d2, ip: 203.0.113.1, ip_country: BR, expect: { action: challenge } }
      - { after: 3h, device: d2, ip: 203.0.113.1, ip_country: BR, expect: { reasons: [new_device, device_displaced] } }
      - { type: step_up, ref: doubted, success: true, device: d2 }
      - { device: d2, ip: 203.0.113.1, ip_country: BR, expect: { action: allow, absent_reasons: [new_device] } }
      - { id: stopped, device: d3, ip: 198.51.100.1, ip_country: VN, user_agent: curl/8.5.0, expect: { action: block } }
      - { type: label, ref: stopped, label: genuine, device: d3 }
      - { after: 1d, device: d3, expect: { reasons: [new_device] } }

  - name: a login that turns out to be fraud is forgotten
    events:
      - *habit
      - { id: bad, device: other, expect: { action: allow } }
      - { type: label, ref: bad, label: fraud, device: other }
      - { device: other, expect: { reasons: [new_device], absent_reasons: [fraud_linked_device] } }

  - name: guessing at one account is slowed and then blocked, and its owner still gets in
    events:
      - *habit
      - { repeat: 4, device: bot, ip: 203.0.113.1, success: false, expect: { action: allow, reasons: [] } }
      - {
          device: bot,
          ip: 203.0.113.1,
          success: false,
          expect: { action: challenge, reasons: [credential_stuffing], alerts: [] },
        }
      - { repeat: 5, device: bot, ip: 203.0.113.1, success: false, expect: { alerts: [credential_stuffing] } }
      - { repeat: 90, device: bot, ip: 203.0.113.1, success: false, expect: { action: block, restrictions: [] } }
      - { success: false, expect: { action: allow, reasons: [] } }
      - { expect: { action: allow, restrictions: [] } }
      - { type: payment, amount: 20, expect: { action: allow } }

  - name: failures never get the owner blocked, even abroad with a new phone
    events:
      - { repeat: 25, after: 1d }
      - { after: 8h, repeat: 1, device: bot, ip: 203.0.113.1, success: false }
      - { repeat: 100, device: bot$n, ip: 203.0.113.$n, success: false }
      - { device: phone, ip: 198.51.100.1, ip_country: JP, expect: { action: challenge } }

  - name: a success after failures restricts the user and their agent, until the owner passes a step-up
    agents: [{ id: shopper, user: u1 }]
    events:
      - *habit
      - { repeat: 5, device: bot, success: false }
      - device: bot
        expect:
          {
            action: challenge,
            reasons: [success_after_failures],
            alerts: [account_takeover],
            restrictions: [account_takeover],
          }
      - { type: payment, agent: shopper, amount: 5, expect: { action: block, reasons: [restricted] } }
      - { id: owner, after: 1m, expect: { action: challenge } }
      - { type: step_up, ref: owner, success: true }
      - { expect: { action: allow, restrictions: [] } }
      - { type: payment, agent: shopper, amount: 5, expect: { action: allow } }
      - { device: tablet, expect: { action: challenge, restrictions: [] } }

  - name: the owner's own slips do not count, and old failures lapse
    events:
      - *habit
      - { repeat: 8, success: false, expect: { action: allow, reasons: [] } }
      - { device: phone, expect: { action: allow, absent_reasons: [success_after_failures] } }
      - { repeat: 5, device: bot, success: false }
      - { after: 61m, device: tablet, expect: { action: allow, absent_reasons: [success_after_failures] } }

  - name: spraying from one address opens a case, and a hit is a takeover
    events:
      - *habit
      - { repeat: 9, user: v$n, device: null, success: false, expect: { reasons: [], alerts: [] } }
      - {
          user: v10,
          device: null,
          success: false,
          expect: { reasons: [password_spraying], alerts: [password_spraying], restrictions: [] },
        }
      - { expect: { action: allow, absent_reasons: [password_spraying] } }
      - { device: bot, expect: { action: challenge, reasons: [password_spraying], restrictions: [account_takeover] } }

  - name: spraying is seen across a network, an IPv6 host's addresses, and a device
    defaults: { device: null, success: false }
    events:
      - { repeat: 19, user: a$n, ip: 203.0.113.$n, expect: { reasons: [] } }
      - { user: a20, ip: 203.0.113.20, expect: { reasons: [password_spraying], alerts: [password_spraying] } }
      - { repeat: 10, user: b$n, ip: "2001:db8::$n", expect: { reasons: [password_spraying] } }
      - { repeat: 4, user: c$n, device: bot, ip: 10.$n.0.1, expect: { reasons: [] } }
      - { user: c5, device: bot, ip: 10.5.0.1, expect: { reasons: [password_spraying], alerts: [password_spraying] } }

  - name: an office where most people get in is not spraying
    events:
      - { repeat: 40, user: v$n, device: d$n }
      - { repeat: 15, user: w$n, device: e$n, success: false, expect: { reasons: [], alerts: [] } }

  - name: Chicago to Singapore takes more than four hours, and less than twenty
    events:
      - &chicago { repeat: 5, after: 1d, lat: 41.88, lon: -87.63 }
      - after: 4h
        device: other
        ip: 203.0.113.1
        ip_country: SG
        lat: 1.35
        lon: 103.82
        expect: { action: challenge, reasons: [new_device, geo_velocity], restrictions: [account_takeover] }
      - {
          after: 16h,
          ip: 198.51.100.1,
          ip_country: SG,
          lat: 1.35,
          lon: 103.82,
          expect: { absent_reasons: [geo_velocity] },
        }

  - name: a login that was not passed is not the owner's last place
    events:
      - *chicago
      - {
          after: 1h,
          device: other,
          ip: 203.0.113.1,
          ip_country: SG,
          lat: 1.35,
          lon: 103.82,
          expect: { action: challenge },
        }
      - {
          after: 1m,
          device: phone,
          lat: 41.88,
          lon: -87.63,
          expect: { absent_reasons: [geo_velocity], features: { last_country: US } },
        }

  - name: a coarse location is no journey, but a known device far away is one
    events:
      - *chicago
      - {
          after: 1m,
          ip: 203.0.113.1,
          lat: 39.77,
          lon: -86.16,
          expect: { action: allow, absent_reasons: [geo_velocity] },
        }
      - {
          after: 1m,
          ip: 198.51.100.1,
          lat: 34.05,
          lon: -118.24,
          expect: { action: challenge, reasons: [geo_velocity], restrictions: [] },
        }

  - name: a VPN's exit is neither end of a journey, and counts only until the user has used one
    events:
      - *chicago
      - after: 1m
        ip: 198.51.100.201
        ip_country: NL
        lat: 52.37
        lon: 4.9
        expect: { action: allow, reasons: [hosting_network], absent_reasons: [geo_velocity] }
      - {
          ip: 203.0.113.1,
          ip_country: JP,
          metadata: { anonymous: true },
          expect: { absent_reasons: [geo_velocity, hosting_network] },
        }
      - { device: phone, lat: 41.88, lon: -87.63, expect: { action: allow, absent_reasons: [geo_velocity] } }

  - name: a new device on a hosting network is challenged
    events:
      - *habit
      - {
          device: other,
          ip: 203.0.113.1,
          metadata: { hosting: true },
          expect: { action: challenge, reasons: [hosting_network] },
        }

  - name: with countries alone, a change within two hours is too fast
    events:
      - *habit
      - { after: 119m, device: d1, ip: 203.0.113.1, ip_country: BR, expect: { reasons: [geo_velocity] } }
      - {
          after: 2m,
          device: d2,
          ip: 203.0.113.1,
          ip_country: BR,
          expect: { reasons: [device_displaced], absent_reasons: [geo_velocity] },
        }

  - name: the owner's own device crosses a border, and comes back
    events:
      - *habit
      - {
          after: 30m,
          ip: 203.0.113.1,
          ip_country: CA,
          expect: { action: allow, reasons: [geo_velocity], absent_reasons: [device_displaced] },
        }
      - { after: 30m, expect: { action: allow, absent_reasons: [geo_velocity] } }

  - name: a new device is displaced from 500 km
    events:
      - *chicago
      - { after: 1d, device: d1, lat: 39.77, lon: -86.16, expect: { absent_reasons: [device_displaced] } }
      - { after: 1d, device: d2, lat: 34.05, lon: -118.24, expect: { action: challenge, reasons: [device_displaced] } }

  - name: the user's own network and browser are likely, and others are not
    events:
      - {
          repeat: 30,
          user: v$n,
          device: d$n,
          ip: 10.$n.0.1,
          user_agent: &firefox "Mozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0",
        }
      - { repeat: 5, after: 1d, metadata: { asn: 64500 } }
      - {
          device: d1,
          ip: 203.0.113.1,
          metadata: { asn: 64500 },
          expect: { action: allow, absent_reasons: [unfamiliar_context] },
        }
      - {
          device: d2,
          ip: 198.51.100.1,
          user_agent: *firefox,
          metadata: { asn: 64501 },
          expect: { action: challenge, reasons: [unfamiliar_context] },
        }

  - name: a script counts, but not the app that a user always signs in with
    events:
      - *habit
      - { user_agent: python-requests/2.32.3, expect: { reasons: [automation] } }
      - { user: u2, repeat: 2, user_agent: okhttp/4.12.0, expect: { reasons: [] } }

  - name: an hour is odd only against twenty visits
    events:
      - { repeat: 19, after: 1d }
      - { after: 6h, expect: { absent_reasons: [odd_hour] } }
      - { after: 11h, expect: { action: allow, reasons: [odd_hour] } }
      - { after: 7h, expect: { absent_reasons: [odd_hour] } }

  - name: a SIM swap alone brings a step-up, which a code by SMS does not answer
    events:
      - *habit
      - {
          type: account_change,
          change: sim_swap,
          phone: "+15555550100",
          device: null,
          ip: null,
          expect: { action: allow, reasons: [] },
        }
      - { type: payment, amount: 9, expect: { action: challenge, reasons: [sim_swap] } }
      - { type: payment, amount: 9, channel: pos, expect: { action: allow, reasons: [] } }
      - { type: signing, expect: { score: { min: 50, max: 79 }, reasons: [sim_swap] } }
      - { id: first, after: 1h, expect: { action: challenge, reasons: [sim_swap], restrictions: [] } }
      - { type: step_up, ref: first, success: true, metadata: { method: sms } }
      - { id: second, expect: { action: challenge, reasons: [sim_swap] } }
      - { type: step_up, ref: second, success: true, metadata: { method: totp } }
      - { expect: { action: allow, absent_reasons: [sim_swap] } }
      - { device: other, expect: { action: challenge, reasons: [sim_swap], restrictions: [] } }

  - name: a SIM swap finds its user by the phone, for 72 hours
    events:
      - { type: profile, phone: "+15555550100" }
      - *habit
      - { type: account_change, change: sim_swap, phone: "+15555550100", user: null, device: null }
      - { user: u2, expect: { reasons: [] } }
      - { after: 72h, device: other, expect: { reasons: [sim_swap], restrictions: [account_takeover] } }
      - { after: 1s, expect: { absent_reasons: [sim_swap] } }

  - name: a change of password counts for 30 minutes, before a large payment or a signing
    events:
      - *habit
      - { type: account_change, change: password, expect: { action: allow } }
      - { type: payment, amount: 499, expect: { absent_reasons: [credential_change] } }
      - {
          after: 30m,
          type: payment,
          amount: 500,
          expect: { action: allow, reasons: [credential_change], restrictions: [] },
        }
      - { type: signing, expect: { reasons: [credential_change] } }
      - { after: 1s, type: payment, amount: 500, expect: { absent_reasons: [credential_change] } }

  - name: from a new device, a change and a large payment are a takeover
    events:
      - *habit
      - {
          type: account_change,
          change: password,
          device: other,
          ip: 192.0.2.77,
          expect: { action: allow, absent_reasons: [recovery_change] },
        }
      - type: payment
        amount: 900
        device: other
        ip: 192.0.2.77
        expect: { action: review, reasons: [credential_change, new_device], restrictions: [account_takeover] }

  - name: a change also counts just after a large transfer
    events:
      - *habit
      - { type: payment, payee: p1, amount: 900 }
      - { after: 30m, type: account_change, change: mfa, expect: { reasons: [credential_change] } }
      - { after: 1s, type: account_change, change: mfa, expect: { absent_reasons: [credential_change] } }

  - name: a new device may not quietly change the way back in
    events:
      - *habit
      - { type: account_change, change: email, expect: { action: allow, absent_reasons: [recovery_change] } }
      - {
          type: account_change,
          change: email,
          device: other,
          ip: 192.0.2.77,
          expect: { action: challenge, reasons: [recovery_change] },
        }

  - name: a new payee is judged against the largest transfer of 90 days
    events:
      - *habit
      - { type: payment, payee: p1, amount: 200, expect: { absent_reasons: [new_payee] } }
      - { type: payment, payee: p2, amount: 250, expect: { absent_reasons: [new_payee] } }
      - { type: payment, payee: p3, amount: 750, expect: { action: allow, reasons: [new_payee] } }
      - { type: payment, payee: p1, amount: 5000, expect: { absent_reasons: [new_payee] } }

  - name: a new device is asked before it pays 100 or more, and once is enough
    events:
      - *habit
      - { type: payment, payee: p1, amount: 200 }
      - { device: other, ip: 192.0.2.77, expect: { action: allow } }
      - { type: payment, payee: p1, amount: 99, device: other, ip: 192.0.2.77, expect: { action: allow } }
      - {
          id: asked,
          type: payment,
          payee: p2,
          amount: 150,
          device: other,
          ip: 192.0.2.77,
          expect: { action: challenge, restrictions: [] },
        }
      - { type: step_up, ref: asked, success: true, device: other }
      - { type: payment, payee: p3, amount: 150, device: other, ip: 192.0.2.77, expect: { action: allow } }
      - {
          type: payment,
          payee: p4,
          amount: 600,
          device: third,
          ip: 192.0.2.78,
          expect: { action: review, restrictions: [account_takeover] },
        }

  - name: a session that moves to another device is a takeover, but not one that changes its address
    events:
      - *habit
      - { session: s1 }
      - {
          type: payment,
          amount: 9,
          session: s1,
          ip: 203.0.113.1,
          expect: { action: allow, absent_reasons: [session_moved] },
        }
      - {
          type: payment,
          amount: 9,
          session: s1,
          device: other,
          expect: { reasons: [session_moved], restrictions: [account_takeover] },
        }

  - name: a session also moves when its browser changes under the same device id
    events:
      - *habit
      - { session: s1 }
      - { id: moved, type: payment, amount: 9, session: s1, user_agent: *firefox, expect: { reasons: [session_moved] } }
      - { type: step_up, ref: moved, success: true }
      - { type: payment, amount: 9, session: s1, user_agent: *firefox, expect: { absent_reasons: [session_moved] } }

  - name: a session or a device whose login was not passed stays challenged
    events:
      - *habit
      - {
          id: doubted,
          after: 3h,
          session: s1,
          device: other,
          ip: 203.0.113.1,
          ip_country: BR,
          expect: { action: challenge, restrictions: [] },
        }
      - {
          type: payment,
          amount: 9,
          session: s1,
          device: null,
          ip: null,
          ip_country: null,
          expect: { action: challenge, reasons: [unanswered_challenge] },
        }
      - { type: payment, amount: 9, device: other, expect: { action: challenge, reasons: [unanswered_challenge] } }
      - { type: payment, amount: 9, expect: { action: allow } }
      - { after: 9d, device: other, expect: { action: challenge, reasons: [unanswered_challenge] } }
      - { type: step_up, ref: doubted, success: true, device: other }
      - { type: payment, amount: 9, session: s1, device: other, expect: { action: allow } }

  - name: a device is marked by confirmed fraud on another account, until the label is taken back
    events:
      - *habit
      - { id: theft, type: payment, amount: 9, user: u2, device: farm }
      - { type: label, ref: theft, label: fraud, user: u2, device: farm }
      - {
          device: farm,
          expect: { action: challenge, reasons: [fraud_linked_device], restrictions: [account_takeover] },
        }
      - { type: label, ref: theft, label: genuine, user: u2, device: farm }
      - { user: u3, device: farm, expect: { action: allow, reasons: [] } }

  - name: a device that only signed in to a defrauded account counts for less
    events:
      - *habit
      - { user: u2, device: farm }
      - { id: theft, type: payment, amount: 9, user: u2, device: elsewhere }
      - { type: label, ref: theft, label: fraud, user: u2, device: elsewhere }
      - { device: farm, expect: { action: challenge, reasons: [fraud_linked_device], restrictions: [] } }

  - name: a failed step-up raises an alert
    events:
      - { id: first }
      - {
          type: step_up,
          ref: first,
          success: false,
          expect: { action: allow, alerts: [step_up_failed], restrictions: [] },
        }
      - { type: step_up, ref: first, success: true, expect: { alerts: [] } }

  - name: a signer stands in for a user, and an agent is not judged as a person
    events:
      - { type: signing, user: null, signer: s1, repeat: 3, after: 1d }
      - {
          type: signing,
          user: null,
          signer: s1,
          device: other,
          ip_country: BR,
          expect: { reasons: [new_device, geo_velocity], restrictions: [account_takeover] },
        }
      - *habit
      - { type: payment, agent: a1, payee: p1, amount: 900, device: server, ip_country: IE, expect: { reasons: [] } }

  - name: a session on a network that its user has never used is asked before anything that matters
    events:
      - *habit
      - { session: s1 }
      - { type: payment, amount: 600, session: s1, ip: 192.0.2.77, expect: { action: allow } }
      - {
          id: moved,
          type: payment,
          amount: 600,
          session: s1,
          ip: 203.0.113.1,
          expect: { action: challenge, reasons: [session_moved], restrictions: [] },
        }
      - { type: step_up, ref: moved, success: true }
      - { type: payment, amount: 600, session: s1, ip: 203.0.113.1, expect: { action: allow } }

  - name: after a login that was not passed, every new device is challenged for a week
    events:
      - *habit
      - { after: 3h, device: d1, ip: 203.0.113.1, ip_country: BR, expect: { action: challenge, restrictions: [] } }
      - { expect: { action: allow } }
      - { after: 8d, device: d2, expect: { action: allow } }
      - { after: 3h, device: d3, ip: 203.0.113.1, ip_country: BR }
      - { after: 7d, device: d4, expect: { action: challenge, reasons: [unanswered_challenge] } }

  - name: a small purchase does not get round a transfer that was stopped
    events:
      - *habit
      - { device: other, ip: 192.0.2.77 }
      - { type: payment, payee: p1, amount: 30, device: other, ip: 192.0.2.77, expect: { action: challenge } }
      - { type: payment, amount: 3, device: other, ip: 192.0.2.77, expect: { reasons: [unanswered_challenge] } }

  - name: when the carrier does not answer, only a new device is challenged
    defaults: { phone: "+15555550100", verified: { sim_swap_check: unknown } }
    events:
      - { repeat: 5, after: 1d, expect: { action: allow, absent_reasons: [sim_swap_unchecked] } }
      - { device: d1, verified: { sim_swap_check: clean }, expect: { action: allow } }
      - { device: d2, expect: { action: challenge, reasons: [sim_swap_unchecked], restrictions: [] } }

  - name: the user's usual network and browser give no reason, and neither does a lack of both
    events:
      - *habit
      - { expect: { reasons: [], score: 0 } }
      - { ip: null, ip_country: null, user_agent: null, expect: { reasons: [], score: 0 } }

  - name: a new kind of phone passes at home, however few other users there are
    events:
      - *habit
      - device: phone
        user_agent: Mozilla/5.0 (iPhone; CPU iPhone OS 17_1 like Mac OS X) AppleWebKit/605.1.15 Version/17.1 Mobile/15E148 Safari/604.1
        expect: { action: allow, reasons: [new_device] }

  - name: one earlier login is enough to tell that a new device is in another country
    events:
      - {}
      - { after: 4h, device: other, ip: 203.0.113.1, ip_country: SG, expect: { action: challenge } }

  - name: a user who has been nowhere is not displaced
    events:
      - { repeat: 5, after: 1d, ip: null, ip_country: null }
      - { device: phone, expect: { absent_reasons: [device_displaced] } }

  - name: guessing on a known device is slowed too, and brings a step-up but no restriction
    events:
      - *habit
      - { repeat: 6, after: 1m, success: false, expect: { action: allow } }
      - { expect: { action: allow, reasons: [success_after_failures] } }
      - { repeat: 3, after: 1m, success: false }
      - { success: false, expect: { action: challenge, reasons: [credential_stuffing] } }
      - { id: in, after: 1m, expect: { action: challenge, reasons: [success_after_failures], restrictions: [] } }
      - { type: step_up, ref: in, success: true }
      - { after: 1m, expect: { action: allow, absent_reasons: [success_after_failures] } }

  - name: failures from elsewhere do not restrict an owner with a new phone at home
    events:
      - *habit
      - { repeat: 8, after: 1m, success: false, device: other, ip: 203.0.113.1 }
      - { device: phone, expect: { action: challenge, restrictions: [], alerts: [] } }

  - name: an owner who replaces phone and SIM abroad is asked, and not blocked
    events:
      - *habit
      - { after: 1d, type: account_change, change: sim_swap }
      - device: phone
        ip: 203.0.113.1
        ip_country: TH
        user_agent: Mozilla/5.0 (Android 14; Mobile; rv:140.0) Gecko/140.0 Firefox/140.0
        expect: { action: challenge }

  - name: an account stands in for a user, and its payments are judged once it has signed in
    events:
      - { user: null, account: a1, type: payment, payee: p1, amount: 200 }
      - { user: null, account: a1, type: payment, payee: p2, amount: 600, expect: { reasons: [], score: 0 } }
      - { user: null, account: a1, repeat: 5, after: 1d }
      - { user: null, account: a1, type: payment, payee: p3, amount: 1800, expect: { reasons: [new_payee] } }
      - { user: null, account: a1, device: other, ip: 203.0.113.1, repeat: 6, success: false }
      - { user: null, account: a1, device: other, ip: 203.0.113.1, expect: { restrictions: [account_takeover] } }
      - { user: null, account: a1, type: payment, agent: shopper, amount: 5, expect: { action: block } }
      - { user: a1, expect: { action: allow, reasons: [] } }
      - { id: back, user: null, account: a1, after: 1m, expect: { action: challenge } }
      - { type: step_up, ref: back, success: true, user: null }
      - { user: null, account: a1, after: 1m, expect: { action: allow } }
