import { expect, test } from "vitest";
import { checkEvidence, checkVerdict, createClient, InvalidSignatureError } from "../dist/client/index.js";
import { allowanceCall } from "./support/acp.js";
import { made } from "./support/agents.js";
import { encode, openWallet } from "./support/ap2.js";
import { MERCHANT, newKey, openVerifier, verifyBody } from "./support/credentials.js";
import { ADMIN_KEY } from "./support/server.js";

async function setUp() {
  const api = await openVerifier();
  const operator = createClient({ url: api.url, key: ADMIN_KEY });
  const signer = { jwks: await operator.getJwks(), organization: "org_default" };
  return { api, operator, signer };
}

test("an operator keeps issuers and agents' public keys", async () => {
  const { issuers, agents } = (await setUp()).operator;
  const { jwk, thumbprint } = await newKey();
  const { id } = await issuers.create({ kind: "mandate", name: "Old", keys: [jwk] });
  const replaced = await issuers.replace(id, { kind: "mandate", name: "New", keys: [jwk] });
  expect([replaced.name, await issuers.get(id), await issuers.list()]).toEqual(["New", replaced, [replaced]]);
  await issuers.delete(id);
  expect(await issuers.list()).toEqual([]);

  await agents.create({ id: "shopper", name: "Shopper" });
  await agents.publicKeys.add("shopper", { jwk });
  const revoked = await agents.publicKeys.revoke("shopper", thumbprint);
  expect([revoked.revoked_at, await agents.publicKeys.list("shopper")]).toEqual([expect.any(String), [revoked]]);
});

test("a merchant verifies, records its charge, and gets evidence that cannot be altered", async () => {
  const { api, operator, signer } = await setUp();
  const { api_key: key } = await made(api, "keys", { name: "Checkout", merchant_id: MERCHANT });
  const { verify, verifications, evidence } = createClient({ url: api.url, key });
  const verification = await verify(verifyBody(allowanceCall(api)));
  const id = verification.verification_id;
  expect(await verifications.get(id)).toEqual({ ...verification, decision: "allow" });
  expect((await operator.verifications.list({ merchant_id: MERCHANT })).data).toEqual([verification]);

  await evidence.recordCharge(id, { charge_id: "ch_1" });
  const signed = await evidence.get(id);
  expect([signed.package.charge.id, await evidence.find("ch_1")]).toEqual(["ch_1", [signed]]);
  expect(await checkEvidence(signed.jws, signer)).toEqual(signed.package);

  const [header, payload, signature] = signed.jws.split(".");
  const unsigned = encode({ ...JSON.parse(atob(header)), alg: "none" });
  const cases = [
    [`${header}.${encode({ ...signed.package, charge: null })}.${signature}`, signer, "does not verify"],
    [`${header}.${payload}.A`, signer, "does not verify"],
    [`${unsigned}.${payload}.${signature}`, signer, "is not an"],
    ["no.jws", signer, "is not an"],
    [signed.jws, { ...signer, jwks: { keys: [] } }, "not in the JWKS"],
    [signed.jws, { ...signer, organization: "org_other" }, "another organization's"],
  ];
  for (const [jws, given, message] of cases) await expect(checkEvidence(jws, given)).rejects.toThrow(message);
  await expect(checkVerdict(signed.jws, signer)).rejects.toThrow("is not an assay-verdict+jwt");
});

test("a verdict checks until it expires, also after a rotation", async () => {
  const { api, operator, signer } = await setUp();
  const { payment } = await (await openWallet(api)).buy();
  const { decision, assessmentId, riskPayloadJws: jws, outcome } = await operator.assess({ mandate: payment });
  expect(await operator.assessments.get(assessmentId)).toEqual(outcome);
  expect((await operator.assessments.list()).data).toEqual([outcome]);

  await made(api, "signing-keys");
  const later = { ...signer, jwks: await operator.getJwks(), now: new Date(api.time.now) };
  const { content_hash: mandate_hash } = outcome.mandate;
  expect(await checkVerdict(jws, later)).toMatchObject({ decision, jti: assessmentId, mandate_hash, amount: "49.99" });
  const expired = { ...later, now: new Date(outcome.risk_payload.expires_at) };
  await expect(checkVerdict(jws, expired)).rejects.toThrow(new InvalidSignatureError("The verdict has expired."));
});
