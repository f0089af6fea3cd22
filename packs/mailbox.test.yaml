policy: [mailbox.rules, takeover.rules, thresholds.rules]
lists:
  own_domains: [brand.example]
  mailbox_admins: [desk@corp.example]
defaults: { type: mailbox_rule, user: ann@corp.example, email: ann@corp.example, ip: 192.0.2.10 }

tests:
  - name: ordinary filing raises nothing
    events:
      - { metadata: { rule_name: News, senders: news@paper.example, folder: News }, expect: &nothing { alerts: [] } }
      - { metadata: { rule_name: Bills, keywords: invoice, folder: Invoices, marks_read: true }, expect: *nothing }
      - { metadata: { rule_name: Old, senders: a@shop.example, folder: Archive, marks_read: true }, expect: *nothing }
      - { metadata: { rule_name: hr, keywords: payroll, folder: 'Inbox\HR' }, expect: *nothing }
      - { metadata: { rule_name: cc, conditions: MyNameInCcBox, folder: Copies, marks_read: true }, expect: *nothing }
      - { metadata: { rule_name: 請求, keywords: 請求, folder: 経理 }, expect: *nothing }
      - { metadata: { rule_name: Yard, senders: a@shop.example, folder: Junkyard }, expect: *nothing }
      - { metadata: { rule_name: Cover, forward_to: bo@corp.example }, expect: *nothing }
      - { metadata: { rule_name: AP, keywords: invoice, forward_to: Accounts Payable }, expect: *nothing }
      - { metadata: { rule_name: Bills, keywords: invoice, moves: true, marks_read: true }, expect: *nothing }
      - { metadata: { rule_name: Paid, keywords: payment, senders: a@shop.example, folder: Archive }, expect: *nothing }
      - { metadata: { rule_name: AP, keywords: invoice, folder: 'AP\Archive', marks_read: true }, expect: *nothing }
      - { metadata: { rule_name: Minutes, keywords: minutes, folder: 'Projects\Notes' }, expect: *nothing }
      - { metadata: { keywords: "hackathon, wireless, manufacturing", marks_read: true }, expect: *nothing }
      - { metadata: { rule_name: Away, keywords: "Automatic reply:, Out of Office", deletes: true }, expect: *nothing }
      - { metadata: { rule_name: Tagged, keywords: "[SPAM]", folder: Junk Email }, expect: *nothing }
      - { metadata: { operation: removed, rule_name: ".", folder: RSS Feeds }, expect: *nothing }

  - name: each hiding place has its alert, in any language, and stops nothing
    events:
      - metadata: { rule_name: Feeds, senders: bo@vendor.example, folder: RSS Subscriptions }
        expect: &rss { action: allow, alerts: [suspicious_rss_rule_created], restrictions: [] }
      - { metadata: { rule_name: Flux, folder: Flux RSS }, expect: *rss }
      - metadata: { rule_name: Sort, keywords: wire transfer, folder: Junk Email }
        expect: &junk { alerts: [suspicious_junk_rule_created] }
      - { metadata: { rule_name: Sort, keywords: Rechnung, folder: Junk-E-Mail }, expect: *junk }
      - { metadata: { rule_name: Tri, keywords: virement, folder: Courrier indésirable }, expect: *junk }
      - metadata: { rule_name: Sort, senders: bo@vendor.example, folder: Conversation History }
        expect: &inbox { alerts: [suspicious_inbox_rule_created] }
      - { metadata: { rule_name: Sort, keywords: hacked, folder: Gelöschte Elemente }, expect: *inbox }
      - { metadata: { rule_name: Sort, senders: bo@vendor.example, folder: 'Inbox\..' }, expect: *inbox }
      - { metadata: { rule_name: Sort, senders: mailer-daemon, deletes: true }, expect: *inbox }
      - { metadata: { rule_name: Sort, keywords: password, marks_read: true }, expect: *inbox }
      - { metadata: { rule_name: Sort, marks_read: true }, expect: *inbox }

  - name: a throwaway name is suspicious wherever the mail goes
    events:
      - metadata: { rule_name: "..", keywords: payment, folder: Projects }
        expect: &rule { alerts: [suspicious_rule_created] }
      - { metadata: { rule_name: "", senders: bo@vendor.example, folder: Projects }, expect: *rule }
      - { metadata: { rule_name: ddd, senders: bo@vendor.example, folder: Projects }, expect: *rule }

  - name: a changed rule is judged by what was changed
    events:
      - { metadata: { operation: changed, rule_name: News, folder: Reading }, expect: *nothing }
      - { metadata: { operation: changed, rule_name: News, folder: Archive }, expect: *nothing }
      - metadata: { operation: changed, rule_name: News, folder: RSS Feeds }
        expect: { alerts: [suspicious_inbox_rule_changed], absent_alerts: [suspicious_rss_rule_created] }
      - metadata: { operation: changed, forward_to: x@drop.example, forward_domain: drop.example }
        expect: { alerts: [suspicious_inbox_rule_changed, suspicious_forwarding_rule_created] }

  - name: forwarding is suspicious unless the domain is listed or has mailboxes
    events:
      - metadata: &out { forward_to: x@sister.example, forward_domain: sister.example }
        expect: &forwarding { alerts: [suspicious_forwarding_rule_created] }
      - { type: mailbox_change, metadata: *out, expect: *forwarding }
      - { metadata: { forward_to: x@brand.example, forward_domain: brand.example }, expect: *nothing }
      - metadata:
          { forward_to: "x@brand.example, x@drop.example", forward_domain: brand.example, forward_domain_count: 2 }
        expect: *forwarding
      - { type: login, user: bo@sister.example, email: bo@sister.example, metadata: { provider: microsoft_365 } }
      - { metadata: *out, expect: *forwarding }
      - { user: bo@sister.example, email: bo@sister.example, metadata: { operation: removed } }
      - { metadata: *out, expect: *nothing }
      - { type: mailbox_change, metadata: { forwarding: true, forward_to: Some Contact }, expect: *forwarding }
      - { type: mailbox_change, metadata: { forwarding: false }, expect: *nothing }

  - name: mail that is shared raises an alert, and a calendar does not
    defaults: { type: mailbox_change }
    events:
      - { metadata: { delegate: bo, rights: FullAccess }, expect: &delegated { alerts: [mailbox_delegated] } }
      - { metadata: { delegate: Default, rights: Reviewer, folder: Inbox }, expect: *delegated }
      - { metadata: { delegate: Default, rights: Reviewer, folder: '\' }, expect: *delegated }
      - { metadata: { delegate: bo, rights: Editor, folder: Calendar }, expect: *nothing }
      - { metadata: { delegate: Everyone, rights: "Visible, FreeBusySimple", folder: '\' }, expect: *nothing }
      - { metadata: { delegate: bo, rights: "ReadAny, Visible", folder: Inbox }, expect: *delegated }

  - name: safeguards that are switched off raise alerts, and switched on do not
    events:
      - { type: mailbox_change, metadata: { auditing: false }, expect: { alerts: [auditing_disabled] } }
      - { type: mailbox_change, metadata: { auditing: true }, expect: *nothing }
      - { type: account_change, change: mfa, metadata: { provider: microsoft_365, mfa: true }, expect: *nothing }
      - { type: account_change, change: mfa, metadata: { provider: microsoft_365 }, expect: *nothing }
      - type: account_change
        change: mfa
        metadata: { provider: microsoft_365, mfa: false }
        expect: { alerts: [mfa_disabled] }

  - name: a spray is found at its fifth account, and what its victim does next is suspect
    defaults: &logins { type: login, ip: 203.0.113.9, metadata: { provider: microsoft_365 } }
    events:
      - { repeat: 4, after: 1m, user: u$n, success: false, expect: *nothing }
      - { user: u5, success: false, expect: { alerts: [password_spraying, suspicious_failed_logins] } }
      - { success: true, expect: { alerts: [suspicious_login] } }
      - { success: true, expect: *nothing }
      - { type: account_change, change: mfa, expect: { alerts: [mfa_changed] } }
      - type: mailbox_rule
        metadata: &filing { provider: microsoft_365, rule_name: News, senders: a@shop.example, folder: News }
        expect: *rule
      - { after: 25h, type: mailbox_rule, metadata: *filing, expect: *nothing }

  - name: so is a spray of several passwords at a few accounts
    defaults: *logins
    events:
      - { repeat: 3, user: u$n, success: false }
      - { repeat: 3, user: u$n, success: false }
      - { repeat: 3, user: u$n, success: false, expect: *nothing }
      - { user: u1, success: false, expect: { alerts: [password_spraying] } }

  - name: slips at an office where most get in are no spray
    defaults: *logins
    events:
      - { repeat: 10, user: in$n, success: true }
      - { repeat: 6, user: u$n, success: false, expect: *nothing }
      - { success: true, expect: *nothing }

  - name: a login from the owner's usual address is not suspect, whoever else fails there
    defaults: *logins
    events:
      - { success: true }
      - { after: 4d, success: true }
      - { repeat: 4, user: u$n, success: false }
      - { success: true, expect: *nothing }

  - name: failed logins to one account, and a second factor that is worn down
    defaults: *logins
    events:
      - { repeat: 4, user: bo, success: false, expect: *nothing }
      - { user: bo, success: false, expect: &failed { alerts: [suspicious_failed_logins] } }
      - { user: cy, success: false, metadata: { provider: entra, failure: "53003" }, expect: *failed }
      - { repeat: 3, success: false, metadata: { provider: entra, failure: "500121" }, expect: *nothing }
      - { success: true, expect: { alerts: [suspicious_login] } }

  - name: a login that the takeover pack challenges raises one alert for the visit
    defaults: *logins
    events:
      - { repeat: 5, after: 1d, success: true, ip: 192.0.2.10, ip_country: US }
      - { after: 1d, success: true, ip_country: SG, expect: { action: challenge, alerts: [suspicious_login] } }
      - { after: 1m, success: true, ip_country: SG, expect: *nothing }

  - name: other providers' logins are left to the takeover pack
    defaults: { type: login, ip: 203.0.113.9, metadata: { provider: okta } }
    events:
      - { repeat: 6, user: u$n, success: false, expect: *nothing }
      - { success: true, expect: *nothing }
