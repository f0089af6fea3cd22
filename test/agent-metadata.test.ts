import { describe, expect, test } from "vitest";
import { stripeMetadataOf } from "../dist/credentials/stripe-metadata.js";
import { allowanceCall } from "./support/acp.js";
import { openWallet, recurring } from "./support/ap2.js";
import { MERCHANT, openVerifier, verdictOf } from "./support/credentials.js";
import { decideAll } from "./support/language.js";
import { addTokenIssuer } from "./support/oauth.js";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const FLOW = "::is_agent_flow:: = 'true'";
const profile = (metadata) => ({ type: "profile", amount: undefined, metadata });
const habit = [3, 2, 1].map((days) => ({ ago: days * DAY, category: "5734" }));
const recently = (count, fields) => Array(count).fill({ ago: MINUTE, ...fields });
const declines = (count) => recently(count, { declined: true });
const home = { history: [profile({ home_country: "US" })], stated: { principal_home_country: "US" } };
// The clock is at 10:00 UTC.
const inZone = (timezone, hour) => ({
  history: [profile({ timezone })],
  stated: { transaction_hour_principal_tz: hour },
});
const usual = {
  history: habit,
  stated: { principal_typical_mcc: "5734", principal_typical_mcc_list: "5734" },
};
const paced = (count) => ({
  history: [...habit, ...recently(count)],
  stated: { principal_baseline_hourly_txn_count: "1" },
});
const created = (minutes) => ({ history: [{ ...profile({}), createdAgo: minutes * MINUTE }], amount: "60.00" });

/** A rule, a payment that it stops, and payments that it passes. `stated` is what a caller of /v1/decide must send. */
const RULES = [
  [
    `Block if ${FLOW} AND :amount_in_usd: > 50 AND :minutes_since_customer_was_created: < 60`,
    created(59),
    [created(60), { ...created(59), amount: "50.00" }, { amount: "60.00" }],
  ],
  ...["Review", "Block"].map((action) => [
    `${action} if :ip_country: != :card_country: AND ${FLOW}`,
    { ip_country: "RO", card_country: "US" },
    [{ ip_country: "US", card_country: "US" }, { ip_country: "RO" }],
  ]),
  [
    `Review if ${FLOW} AND :authorized_charges_per_email_hourly: > 5 AND :amount_in_usd: < 10`,
    { history: recently(6), amount: "9.99" },
    [
      { history: recently(5), amount: "9.99" },
      { history: recently(6), amount: "10.00" },
    ],
  ],
  ...[`Review if ${FLOW} AND`, "Block if"].map((start) => [
    `${start} :ip_country: != ::principal_home_country::`,
    { ...home, ip_country: "RO" },
    [{ ...home, ip_country: "US" }, { ip_country: "RO" }],
  ]),
  ...[":mcc: IN ::principal_typical_mcc_list::", "::principal_typical_mcc:: = :mcc:"].map((typical) => [
    `Block if ${FLOW} AND NOT (${typical})`,
    { ...usual, category: "5732" },
    [{ ...usual, category: "5734" }, { category: "5732" }],
  ]),
  [
    `Review if ${FLOW} AND ::transaction_hour_principal_tz:: < 5`,
    inZone("America/Denver", "4"),
    [inZone("America/Chicago", "5"), {}],
  ],
  [
    `Review if ${FLOW}\nAND ::transaction_hour_principal_tz:: < 4`,
    inZone("Pacific/Honolulu", "0"),
    [inZone("America/Denver", "4"), inZone("Nowhere/Town", undefined)],
  ],
  [
    "Review if :authorized_charges_per_email_hourly: > ::principal_baseline_hourly_txn_count::",
    paced(2),
    [paced(1), { history: recently(4) }],
  ],
  [
    `Review if ${FLOW} AND :minutes_since_per_payment_instrument_fingerprint_first_seen: < 1440`,
    {},
    [{ history: [{ ago: DAY }] }, { card: undefined }],
  ],
  [
    "Review if ::retry_count:: > 1",
    { history: declines(2), stated: { retry_count: "2" } },
    [
      { history: declines(1), stated: { retry_count: "1" } },
      { history: declines(2), amount: "41.00" },
    ],
  ],
  [
    "Review if ::[customer:field_name]:: = 'a'",
    { metadata: { customer: { field_name: "a" } } },
    [{ metadata: { customer: { field_name: "b" } } }, {}],
  ],
  ["score stated ::points::\nBlock if :risk_score: > 85", { metadata: { points: 86 } }, [{ metadata: { points: 85 } }]],
];

const verifyWith = (api, event, amount = "40.00", headers = undefined) =>
  api.verify(
    allowanceCall(api, { cart: { amount: Math.round(amount * 100) }, allowance: { max_amount: 1e6 }, event }),
    headers,
  );

describe("a Radar rule for agents", () => {
  const ROUTES = {
    decide: async (api, event, amount = "40.00", stated = {}) => {
      const metadata = { is_agent_flow: "true", ...stated, ...event.metadata };
      return (await api.decide({ ...event, merchant: MERCHANT, amount, metadata })).action;
    },
    verify: async (api, event, amount) => (await verifyWith(api, event, amount)).decision.replace("deny", "block"),
  };

  test("runs as pasted: on /v1/decide with the caller's metadata, and on /v1/verify with none", async () => {
    const api = await openVerifier();
    let people = 0;
    const play = async (pay, { history = [], stated, amount, ...fields }) => {
      const who = { user: `u${++people}`, email: `u${people}@mail.example`, card: `c${people}` };
      for (const { ago = 0, createdAgo, declined, ...earlier } of history) {
        const at = (agoMs) => new Date(api.time.now - agoMs).toISOString();
        const event = { ...who, merchant: MERCHANT, amount: "40.00", time: at(ago), ...earlier };
        if (createdAgo) event.metadata = { created: at(createdAgo) };
        if (!declined) await api.decide({ ...event, metadata: { is_history: true, ...event.metadata } });
        else {
          const ref = (await verifyWith(api, who)).verification_id;
          await api.post("/v1/decide", { type: "outcome", ref, outcome: "declined" });
        }
      }
      return pay(api, { ...who, ...fields }, amount, stated);
    };
    for (const [rule, stopped, passed] of RULES) {
      const source = `Allow if ::is_history::\n${rule}`;
      expect((await api.put("/v1/policy/packs/policy", { source })).status, rule).toBe(200);
      for (const [route, pay] of Object.entries(ROUTES)) {
        const actions = [];
        for (const payment of [stopped, ...passed]) actions.push(await play(pay, payment));
        const action = rule.includes("Block") ? "block" : "review";
        expect(actions, `${route}: ${rule}`).toEqual([action, ...passed.map(() => "allow")]);
      }
    }
  });

  test.each([
    [{}, "block"],
    [{ metadata: { agent_token_age_minutes: "60" } }, "allow"],
    [{ amount: 50 }, "allow"],
  ])("reads a token's age from a caller of /v1/decide: %j", (change, action) => {
    const rule = "Block if ::agent_token_age_minutes:: < 60 AND :amount_in_usd: > 50";
    const payment = { amount: 51, metadata: { agent_token_age_minutes: "59" }, ...change };
    expect(decideAll(rule, [payment]).action).toBe(action);
  });

  test("reads no history for a payment without credentials", () => {
    const rule = `Block if ${FLOW} or ::retry_count:: > 0 or ::principal_typical_mcc:: != :mcc:`;
    const { action, features } = decideAll(rule, [{ user: "u1", category: "5734" }]);
    expect([action, features]).toEqual(["allow", {}]);
  });
});

describe("stripe_metadata", () => {
  const policy = "Block if ::agent_token_age_minutes:: > 0 or ::rar_max_amount:: > 0 or ::spending_cap_usd:: > 0";

  test("takes no word of a token from the caller, and neither do the rules", async () => {
    const api = await openVerifier({ policy });
    const metadata = { is_agent_flow: "no", agent_token_age_minutes: 99, spending_cap_usd: 9, rar_max_amount: 9 };
    const { decision, verification_id, stripe_metadata } = await verifyWith(api, { metadata });
    expect([decision, stripe_metadata]).toEqual([
      "allow",
      { assay_verification_id: verification_id, is_agent_flow: "true" },
    ]);
  });

  test("takes the home and the zone from a profile, and else from the merchant", async () => {
    const api = await openVerifier({
      policy: "Block if ::principal_home_country:: = 'XX' and ::transaction_hour_principal_tz:: = 0",
    });
    const metadata = { principal_home_country: "Japan", principal_timezone: "Asia/Tokyo" };
    const known = async () => (await verifyWith(api, { user: "u1", metadata })).stripe_metadata;
    expect(await known()).toMatchObject({ principal_home_country: "JP", transaction_hour_principal_tz: "19" });
    await api.post("/v1/decide", { user: "u1", ...profile({ home_country: "nor", timezone: "Europe/Oslo" }) });
    api.time.now += HOUR;
    expect(await known()).toMatchObject({ principal_home_country: "NO", transaction_hour_principal_tz: "13" });
  });

  test("keeps within Stripe's limits", () => {
    const odd = { long: "x".repeat(501), ["k".repeat(41)]: "a", "a[0]": "a", empty: "", number: 7 };
    const many = Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`key${index}`, "x".repeat(500)]));
    const metadata = { ...odd, ...many, principal_typical_mcc_list: ["5734", 5045], principal_home_country: "Mars" };
    const attached = stripeMetadataOf(
      { event: { id: "vrf_1", metadata }, facts: {} },
      Object.keys({ ...odd, ...many }),
    );
    expect(Object.keys(attached)).toHaveLength(50);
    expect(Object.fromEntries(Object.entries(attached).filter(([key]) => !key.startsWith("key")))).toEqual({
      assay_verification_id: "vrf_1",
      is_agent_flow: "true",
      principal_typical_mcc_list: "5734,5045",
      number: "7",
    });
  });
});

describe("with real credentials", () => {
  test("the rules on a token's age run as pasted, whatever the caller says of it", async () => {
    const young = "::agent_token_age_minutes:: < 60 AND :amount_in_usd: > 50";
    const api = await openVerifier({
      policy: `Block drift if ${FLOW} AND ${young} AND NOT (::principal_typical_mcc:: = :mcc:)\nBlock young if ${young}`,
    });
    const { call } = await addTokenIssuer(api);
    for (const _ of habit) await api.decide({ user: "user_1", category: "5734" });
    api.time.now += 2 * HOUR;
    const pay = async (minutes, amount, category) => {
      const event = { category, metadata: { agent_token_age_minutes: 500 } };
      return verdictOf(
        await api.verify(await call({ claims: { iat: api.seconds() - 60 * minutes }, cart: { amount }, event })),
      );
    };
    expect(await pay(59, 5001, "5732")).toBe("deny policy.drift");
    expect(await pay(59, 5001, "5734")).toBe("deny policy.young");
    expect([await pay(60, 5001, "5732"), await pay(59, 5000, "5732")]).toEqual(["allow", "allow"]);
  });

  test("the shipped packs pass a new customer's token, and return what it says", async () => {
    const api = await openVerifier({ policy: undefined });
    const { call } = await addTokenIssuer(api);
    const details = { allowed_mcc: ["5734", "5045"], single_use_ref: "order-1" };
    const answer = await api.verify(await call({ details, cart: { amount: 19_900 }, event: { card: "c1" } }));
    expect([answer.decision, answer.score]).toEqual(["allow", 5]);
    expect(answer.stripe_metadata).toEqual({
      assay_verification_id: answer.verification_id,
      is_agent_flow: "true",
      retry_count: "0",
      agent_token_age_minutes: "0",
      spending_cap_usd: "200",
      rar_max_amount: "200",
      rar_allowed_mcc: "5734,5045",
      rar_reference_id: "order-1",
    });
  });

  test("the shipped packs pass quick, equal purchases within a signed budget", async () => {
    const api = await openVerifier({ policy: undefined });
    const wallet = await openWallet(api);
    const granted = await wallet.grant({ paymentConstraints: recurring(45 * 4999) });
    const decisions = [];
    for (let count = 0; count <= 45; count++) {
      const { body } = await wallet.buy({}, granted);
      decisions.push((await api.verify({ ...body, event: { user: "u1", card: "c1" } })).decision);
    }
    expect(decisions).toEqual([...Array(45).fill("allow"), "deny"]);
  });
});

describe("commonest", () => {
  const policy = "feature top = commonest(category, 3) by 'all' over 1d";
  const topOf = (categories) =>
    decideAll(
      policy,
      categories.map((category) => ({ category })),
    ).features.top;

  test("is missing among more than 200 values", () => {
    const numbers = (length) => Array.from({ length }, (_, index) => String(1000 + index));
    expect([topOf([...numbers(200), "1199"]), topOf(numbers(201))]).toEqual(["1199,1000,1001", null]);
  });

  test.each(["0", "1.5", "51", "amount"])("refuses %s for how many", (ranks) => {
    expect(() => decideAll(policy.replace("3", ranks), [{}])).toThrow("from 1 to 50");
  });
});
