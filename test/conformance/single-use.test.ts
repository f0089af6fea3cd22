import { expect, test } from "vitest";
import { findPresentation } from "../../dist/credentials/presentations.js";
import { allowanceCall } from "../support/acp.js";
import { openVerifier, verdictOf } from "../support/credentials.js";
import { addTokenIssuer, startIntrospection } from "../support/oauth.js";
import { everythingStored } from "../support/stored.js";

const CARD = "4000056655665556";

test("of parallel uses of one allowance, proof, reference or total, only what was granted passes", async () => {
  const api = await openVerifier();
  const { call } = await addTokenIssuer(api);
  const [allowance, proved] = [allowanceCall(api), await call()];
  for (const [make, allowed, code] of [
    [() => allowance, 1, "allowance.already_used"],
    [() => proved, 1, "token.dpop_replayed"],
    [() => call({ details: { single_use_ref: "ref_1" } }), 1, "token.reference_used"],
    [() => call({ details: { max_total: "149.97", total_ref: "week_1" } }), 3, "token.total_exceeded"],
  ]) {
    const bodies = await Promise.all(Array.from({ length: 20 }, make));
    const verdicts = (await Promise.all(bodies.map((body) => api.verify(body)))).map(verdictOf);
    expect(verdicts.sort()).toEqual(bodies.map((_, index) => (index < allowed ? "allow" : `deny ${code}`)));
  }
});

test("an allowance that waited for a step-up pays once it is ready, and only once", async () => {
  const api = await openVerifier();
  const ready = allowanceCall(api);
  const waiting = { ...ready, acp: { ...ready.acp, session_status: "authentication_required" } };
  const verifications = [];
  for (const body of [waiting, waiting, ready, ready, waiting]) verifications.push(await api.verify(body));
  expect(verifications.map(verdictOf)).toEqual([
    ...Array(2).fill("review allowance.step_up_required"),
    "allow",
    ...Array(2).fill("deny allowance.already_used"),
  ]);
  expect((await api.get(`/v1/reservations/${verifications[1].verification_id}`)).body.status).toBe("released");
});

test("no payment token, access token or card number is stored, logged or answered", async () => {
  const api = await openVerifier();
  const { introspection, answers } = await startIntrospection();
  const { call, claimsOf } = await addTokenIssuer(api, { introspection });
  const token = "secret_access_token";
  const claims = { jti: token, sub: CARD, access_token: token };
  answers.set(token, { active: true, ...claimsOf({ claims, details: { single_use_ref: CARD } }) });
  const bodies = [
    await call({ token }),
    allowanceCall(api, {
      acp: {
        shared_payment_token: "secret_payment_token",
        checkout_session_id: CARD,
        risk_signals: [{ type: CARD, score: Number(CARD), action: "authorized", cvc: "secret_code" }],
      },
      allowance: { checkout_session_id: CARD, payment_method: { number: CARD, cvc: "secret_code" } },
    }),
    allowanceCall(api, { acp: { shared_payment_token: CARD, risk_signals: { device_fingerprint: CARD } } }),
  ];
  const { lane, organization, logged } = api.service;
  const seen = [];
  for (const [index, body] of bodies.entries()) {
    const verification = await api.verify(body, { "idempotency-key": `key_${index}` });
    expect(verdictOf(verification)).toBe("allow");
    // Evidence is encrypted in the store, so it is read back as well.
    const presentation = await findPresentation(lane.store.primary, organization, verification.verification_id);
    expect(presentation.evidence.credentials).not.toEqual({});
    seen.push(verification, presentation);
  }
  const everything = JSON.stringify([seen, logged]) + (await everythingStored(api.data));
  expect(new RegExp(`secret_(access|payment|code)|${CARD}`).exec(everything)?.[0]).toBeUndefined();
});
