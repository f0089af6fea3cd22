policy: [devices.rules, thresholds.rules]
defaults: { type: login, user: u1, device: d1, success: true }

tests:
  - name: a reputation halves in 90 days, and is forgotten after 360
    events:
      - { repeat: 8, expect: { action: allow } }
      - { repeat: 2, success: false }
      - {
          type: signing,
          expect: { features: { device_reputation: 6, successful_auth_count: 8, failed_auth_count: 2 } },
        }
      - { type: signing, after: 90d, expect: { features: { device_reputation: 3 } } }
      - { type: signing, after: 90d, expect: { features: { device_reputation: 1.5 } } }
      - { type: signing, after: 181d, expect: { features: { device_reputation: 0 } } }

  - name: a device that guesses at many accounts is bad for every user, and that alone stops nobody
    events:
      - { repeat: 14, user: v$n, success: false }
      - { type: signing, expect: { reasons: [] } }
      - { success: false }
      - { type: signing, expect: { score: 15, reasons: [bad_device] } }
      - { repeat: 200, user: v$n, success: false }
      - { expect: { action: allow, score: 25 } }
      - { device: d2, expect: { reasons: [] } }

  - name: a label of fraud spoils a reputation, until it fades or is taken back
    events:
      - { id: first }
      - { type: label, ref: first, label: fraud, success: null }
      - { type: signing, user: u2, expect: { score: 15, features: { device_reputation: -30 } } }
      - { type: signing, user: u2, after: 91d, expect: { reasons: [] } }
      - { type: label, ref: first, label: genuine, success: null }
      - { type: signing, expect: { features: { device_reputation: { min: 0.49, max: 0.5 } } } }

  - name: the credit is for the user who earned it, on a login, and not on the first days
    events:
      - { repeat: 10, after: 1h, expect: { reasons: [] } }
      - { after: 4d, expect: { reasons: [trusted_device] } }
      - { user: u2, expect: { reasons: [] } }
      - { device: d2, expect: { reasons: [] } }
      - { type: signing, expect: { reasons: [] } }
      - { after: 200d, expect: { reasons: [] } }

  - name: failed logins earn no credit
    events:
      - { repeat: 10, success: false }
      - { repeat: 20, user: u2 }
      - { after: 4d, expect: { reasons: [], features: { own_device_reputation: 0 } } }

  - name: there is no credit in a session that has been seen before
    events:
      - { repeat: 5, session: s$n }
      - { after: 4d, session: s1, expect: { reasons: [] } }
      - { session: s6, expect: { reasons: [trusted_device] } }

  - name: there is no credit after a SIM swap, whether it names the user or only their phone
    events:
      - { repeat: 5, phone: "+15550100" }
      - { after: 4d, type: account_change, change: sim_swap, device: null }
      - { expect: { reasons: [] } }
      - { after: 4d, expect: { reasons: [trusted_device] } }
      - { type: account_change, change: sim_swap, phone: "+15550100", user: null, device: null }
      - { expect: { reasons: [] } }

  - name: there is no credit on a device with fraud, however good it was
    events:
      - { repeat: 50, id: e$n }
      - { after: 4d, expect: { reasons: [trusted_device] } }
      - { type: label, ref: e1, label: fraud, success: null }
      - { expect: { reasons: [], features: { device_reputation: { min: 15 } } } }

  - name: a driven browser counts anywhere, and instant keys only on a device that is new to the user
    events:
      - { metadata: { assay_browser: "v1;a=instant_keys" }, expect: { score: 10, reasons: [automation] } }
      - { after: 4d, metadata: { assay_browser: "v1;a=instant_keys" }, expect: { reasons: [] } }
      - { metadata: { assay_browser: "v1;a=webdriver,headless" }, expect: { action: allow, score: 20 } }

  - name: another's typing and pointer add points, and challenge nobody by themselves
    events:
      - &habit
        repeat: 6
        after: 1h
        metadata:
          assay_browser: "v1;t=password:9$n,15$n,8$n,14$n,9$n,17$n,8$n,13$n,9$n,21$n,8$n,15$n,9$n,14$n,8$n,16$n,9$n,15$n,8$n;p=mouse:40$n,90$n,8$n,12$n,9$n"
        expect: { reasons: [], features: { typing_novelty: { max: 1.5 }, pointer_novelty: { max: 1.5 } } }
      - &stranger
        metadata:
          assay_browser: "v1;t=password:60,320,55,290,61,410,58,260,66,520,52,330,59,280,63,350,57,300,54;p=mouse:900,300,250,400,150"
        expect: { action: allow, score: 25, reasons: [unusual_typing, unusual_pointer] }

  - name: a new password may be typed in a new way
    events:
      - *habit
      - { type: account_change, change: password }
      - metadata: { assay_browser: "v1;t=password:60,320,55,290,61,410,58,260,66,520,52,330,59,280,63,350,57,300,54" }
        expect: { reasons: [], features: { typing_novelty: { min: 1.8 } } }

  - name: another field has no baseline yet, and a user who opted out gets no points
    events:
      - *habit
      - metadata: { assay_browser: "v1;t=name:60,320,55,290,61,410,58,260,66,520,52,330,59,280,63,350,57,300,54" }
        expect: { reasons: [], features: { typing_novelty: null } }
      - { device: null, metadata: { assay_browser: "" }, expect: { reasons: [] } }

  - name: failed logins teach nothing
    events:
      - *habit
      - repeat: 9
        success: false
        metadata: { assay_browser: "v1;t=password:6$n,320,55,290,61,410,58,260,66,520,52,330,59,280,63,350,57,300,54" }
      - *stranger

  - name: a copy of an earlier sample is suspicious, unless the form was sent twice
    events:
      - &copy
        metadata: { assay_browser: "v1;t=name:91,151,81,141,91,171,81,131,91,211,81,151,91,141,81,161,91,151,81" }
        expect: { reasons: [] }
      - *copy
      - after: 2m
        metadata: { assay_browser: "v1;t=name:91,151,81,141,91,171,81,131,91,211,81,151,91,141,81,161,91,151,81" }
        expect: { action: allow, score: 25, reasons: [replayed_typing] }
