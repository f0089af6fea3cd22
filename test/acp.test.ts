import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv2020 } from "ajv/dist/2020.js";
import { expect, test } from "vitest";
import { ALLOWANCE_CHECKS } from "../dist/credentials/acp/checks.js";
import { allowanceCall } from "./support/acp.js";
import { openVerifier, verdictOf, verifyBody } from "./support/credentials.js";

const VECTORS = join(import.meta.dirname, "../../shared/vectors/acp");

test("one change to a valid allowance gives its code", async () => {
  const api = await openVerifier();
  const at = (offsetMs) => new Date(api.time.now + offsetMs).toISOString();
  const status = (session_status) => ({ acp: { session_status } });
  const signals = (...actions) => ({
    acp: { risk_signals: actions.map((action) => ({ type: "card_testing", score: 10, action })) },
  });
  const rows = [
    [{}, "allow"],
    [status("in_progress"), "allow"],
    [status("complete_in_progress"), "allow"],
    [status(undefined), "allow"],
    [status("authentication_required"), "review allowance.step_up_required"],
    [status("requires_escalation"), "review allowance.step_up_required"],
    [status("pending_approval"), "review allowance.approval_pending"],
    [status("constructor"), "review allowance.session_unknown"],
    [status("incomplete"), "deny allowance.session_not_ready"],
    [status("not_ready_for_payment"), "deny allowance.session_not_ready"],
    [status("completed"), "deny allowance.session_completed"],
    [status("canceled"), "deny allowance.session_canceled"],
    [status("expired"), "deny allowance.session_expired"],
    [{ ...status("authentication_required"), policy: { mode: "strict" } }, "deny allowance.step_up_required"],
    [{ ...status("canceled"), policy: { mode: "monitor" } }, "allow"],
    [{ cart: { amount: 5000 } }, "allow"],
    [{ cart: { amount: 5001 } }, "deny allowance.amount_exceeded"],
    [{ cart: { currency: "EUR" } }, "deny allowance.currency_mismatch"],
    [{ checkout: undefined }, "review allowance.cart_missing"],
    [{ allowance: { expires_at: at(1) } }, "allow"],
    [{ allowance: { expires_at: at(0) } }, "deny allowance.expired"],
    [{ allowance: { expires_at: "2099-01-01T00:00:00" } }, "deny allowance.malformed"],
    [{ allowance: { reason: "recurring" } }, "deny allowance.reason_unsupported"],
    [{ allowance: { merchant_id: "mch_other" } }, "deny allowance.merchant_mismatch"],
    [{ acp: { checkout_session_id: "csn_other" } }, "deny allowance.session_mismatch"],
    [{ acp: { checkout_session_id: undefined } }, "allow"],
    [{ acp: { checkout_session_id: undefined, shared_payment_token: undefined } }, "allow"],
    [signals("authorized"), "allow"],
    [signals("authorized", "manual_review"), "review allowance.risk_review"],
    [signals("manual_review", "blocked", "authorized"), "deny allowance.risk_blocked"],
    [signals({}), "review allowance.risk_unreadable"],
    [{ acp: { allowance: undefined } }, "deny allowance.missing"],
    [{ acp: { allowance: undefined, session_status: "pending_approval" } }, "deny allowance.missing"],
  ];
  const seen = new Set(["allowance.already_used", "allowance.use_untracked"]);
  for (const [change, expected] of rows) {
    const verification = await api.verify(allowanceCall(api, change));
    expect(verdictOf(verification), JSON.stringify(change)).toBe(expected);
    for (const { code } of verification.layers.allowance.checks) seen.add(code);
  }
  expect([...seen].sort()).toEqual(Object.keys(ALLOWANCE_CHECKS).sort());
});

test("an allowance pays once, by its token or else its session, and with neither says that it cannot tell", async () => {
  const api = await openVerifier();
  const inTurn = async (...calls) => {
    const verdicts = [];
    for (const call of calls) verdicts.push(verdictOf(await api.verify(call)));
    return verdicts;
  };
  const once = ["allow", "deny allowance.already_used"];
  const byToken = { acp: { shared_payment_token: "spt_same" } };
  expect(await inTurn(allowanceCall(api, byToken), allowanceCall(api, byToken))).toEqual(once);
  const bySession = allowanceCall(api, { acp: { shared_payment_token: undefined }, allowance: { merchant_id: null } });
  expect(await inTurn(bySession, bySession, { ...bySession, merchant_id: "mch_other" })).toEqual([...once, "allow"]);

  const { max_amount, currency, expires_at } = bySession.acp.allowance;
  const bare = { ...bySession, acp: { allowance: { max_amount, currency, expires_at } } };
  expect(await inTurn(bare, bare)).toEqual(["allow", "allow"]);
  expect((await api.verify(bare)).layers.allowance).toMatchObject({
    result: "pass",
    checks: expect.arrayContaining([expect.objectContaining({ code: "allowance.use_untracked", result: "skipped" })]),
  });
});

test("a session without an allowance is no credential, but a canceled one still denies", async () => {
  const api = await openVerifier();
  const call = (session_status) =>
    allowanceCall(api, { acp: { allowance: undefined, session_status }, policy: { required_layers: [] } });
  expect((await api.post("/v1/verify", verifyBody(call("ready_for_payment")))).status).toBe(422);
  expect(verdictOf(await api.verify(call("canceled")))).toBe("deny allowance.session_canceled");
});

test("the buyer's signals fill in what the merchant left out of the event", async () => {
  const api = await openVerifier({
    policy: `on payment
Block seen if ip = '203.0.113.9' and device = 'own' and is_missing(session) and payment_authority = 'allowance'`,
  });
  const risk_signals = { ip_address: "203.0.113.9", device_fingerprint: "fp_1", session_id: 5 };
  const call = (event) => api.verify(allowanceCall(api, { acp: { risk_signals }, event }));
  expect(verdictOf(await call({ device: "own" }))).toBe("deny policy.seen");
  expect(verdictOf(await call({}))).toBe("allow");
});

test.skipIf(!existsSync(VECTORS))("ACP's own examples are valid, and verify (skipped without ../shared)", async () => {
  const read = (name) => JSON.parse(readFileSync(join(VECTORS, name), "utf8"));
  const examples = read("examples.json");
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  for (const schema of new Set(examples.map((each) => each.schema))) ajv.addSchema(read(`schemas/${schema}`), schema);
  for (const { name, schema, definition, body } of examples) {
    expect(ajv.validate(`${schema}#/$defs/${definition}`, body), `${name}: ${ajv.errorsText()}`).toBe(true);
  }

  const bodyOf = (name) => examples.find((each) => each.name === name).body;
  const { allowance, risk_signals } = bodyOf("delegate_payment_request");
  const api = await openVerifier({}, { now: Date.parse(allowance.expires_at) - 60_000 });
  const verify = (name, more = {}) => {
    const { status, currency, totals, line_items } = bodyOf(name);
    const { token } = bodyOf("complete_checkout_session_request").payment_data.instrument.credential;
    return api.verify({
      merchant_id: allowance.merchant_id,
      checkout: { cart: { amount: totals.find(({ type }) => type === "total").amount, currency, line_items } },
      acp: { session_status: status, allowance, shared_payment_token: token, ...more },
      policy: { required_layers: ["allowance"] },
    });
  };
  const { reason_codes } = await verify("checkout_session_authentication_required");
  expect(reason_codes.slice(0, 2)).toEqual(["allowance.amount_exceeded", "allowance.step_up_required"]);
  expect(verdictOf(await verify("complete_checkout_session_response"))).toBe("deny allowance.session_completed");
  const ready = "create_checkout_session_response";
  expect(verdictOf(await verify(ready, { risk_signals }))).toBe("review allowance.risk_review");
  expect(verdictOf(await verify(ready))).toBe("allow");

  const { enum: statuses } = read("schemas/schema.agentic_checkout.json").$defs.CheckoutSessionBase.properties.status;
  for (const session_status of statuses) {
    expect((await verify(ready, { session_status })).reason_codes).not.toContain("allowance.session_unknown");
  }
});
