import { expect, test } from "vitest";
import { allowanceCall } from "../support/acp.js";
import { openVerifier, verifyBody } from "../support/credentials.js";

const HOUR = 3_600_000;

test("the shipped packs give a charge's metadata from the history, and it stays as it was", async () => {
  const api = await openVerifier({ policy: undefined });
  await api.post("/v1/decide", { type: "profile", user: "u1", metadata: { home_country: "US", timezone: "UTC" } });
  const buy = (category) => api.decide({ user: "u1", amount: "40.00", category });
  for (const category of ["5045", "5734", "5734"]) await buy(category);
  const { id: stolen } = await buy("7995");
  await api.post("/v1/decide", { type: "label", ref: stolen, label: "fraud" });
  await api.pass(2 * HOUR);
  const call = () => allowanceCall(api, { event: { user: "u1" } });
  const { verification_id: ref } = await api.verify(call());
  await api.post("/v1/decide", { type: "outcome", ref, outcome: "declined" });

  const again = await api.restart();
  const body = call();
  const verify = async () => (await again.post("/v1/verify", verifyBody(body), { "idempotency-key": "k1" })).body;
  const { verification_id: id, stripe_metadata } = await verify();
  expect(stripe_metadata).toEqual({
    assay_verification_id: id,
    is_agent_flow: "true",
    principal_home_country: "US",
    transaction_hour_principal_tz: "12",
    principal_typical_mcc: "5734",
    principal_typical_mcc_list: "5734,5045",
    principal_baseline_hourly_txn_count: "3",
    retry_count: "1",
  });

  await again.post("/v1/decide", { type: "profile", user: "u1", metadata: { home_country: "FR" } });
  await again.pass(HOUR);
  expect((await verify()).stripe_metadata).toEqual(stripe_metadata);
});
