import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readChains } from "../dist/credentials/ap2/chains.js";
import { shapeFaultOf } from "../dist/credentials/ap2/shapes.js";
import { findPresentation } from "../dist/credentials/presentations.js";
import { made } from "./support/agents.js";
import { openVerifier, verdictOf } from "./support/credentials.js";

const VECTORS = join(import.meta.dirname, "../../shared/vectors/ap2");
const read = (file) => readFileSync(join(VECTORS, file), "utf8");
const token = (name) => read(`${name}.sdjwt.txt`);
const expected = () => JSON.parse(read("checkout-chain.expected.json"));

async function openShop(settings = { allow_test_keys: true }) {
  const { now, closed_payload } = expected();
  const api = await openVerifier({}, { now: now * 1000 });
  await made(api, "issuers", { kind: "mandate", name: "AP2", keys: [JSON.parse(read("root-public-key.jwk.json"))] });
  expect((await api.patch("/v1/credential-settings", settings)).status).toBe(200);
  const checkout = {
    cart: { amount: 19_900, currency: "USD" },
    checkout_jwt: closed_payload.delegate_payload[0].checkout_jwt,
  };
  const present = (mandates) =>
    api.verify({ merchant_id: "merchant_1", checkout, mandates, policy: { required_layers: ["mandate"] } });
  return { api, present };
}

describe.skipIf(!existsSync(VECTORS))("AP2's published mandates (skipped without ../shared/vectors)", () => {
  test("resolve to the stated payloads and digests, whole or split", () => {
    const { open_payload, closed_payload, open_sd_hash } = expected();
    for (const tokens of [[token("checkout-chain")], [token("checkout-closed"), token("checkout-open")]]) {
      const chains = readChains(tokens);
      expect(chains.map(({ links }) => links.map(({ claims }) => claims))).toEqual([[open_payload, closed_payload]]);
      expect(chains[0].grant.hashOf(chains[0].grant.text)).toBe(open_sd_hash);
    }
    const [{ grant }] = readChains([token("payment-open")]);
    expect(grant.mandate.constraints[2].conditional_transaction_id).toBe(open_sd_hash);
    for (const mandate of [grant.mandate, open_payload.delegate_payload[0], closed_payload.delegate_payload[0]]) {
      expect(shapeFaultOf(mandate)).toBeUndefined();
    }
  });

  test("pay once, and leave both readings of the receipt's reference", async () => {
    const { api, present } = await openShop();
    const verified = await present({
      checkout_mandate: token("checkout-closed"),
      open_checkout_mandate: token("checkout-open"),
      open_payment_mandate: token("payment-open"),
      audience: "merchant",
      nonce: expected().closed_payload.nonce,
    });
    expect([verified.decision, ...verified.reason_codes]).toEqual([
      "allow",
      "mandate.signature_valid",
      "mandate.exp_valid",
      "mandate.checkout_hash_match",
      "mandate.constraint_satisfied",
    ]);
    const { evidence } = await findPresentation(
      api.service.lane.store.primary,
      api.service.organization,
      verified.verification_id,
    );
    expect(evidence.credentials.mandate.checkout).toMatchObject({
      chain: token("checkout-chain"),
      receipt_reference: expected().receipt_reference_spec,
      receipt_reference_sdk: expected().receipt_reference_sdk,
    });
    expect(verdictOf(await present({ checkout_mandate: token("checkout-chain") }))).toBe("deny mandate.replayed");
  });

  test("are refused unless test keys are allowed", async () => {
    const { present } = await openShop({ allow_test_keys: false });
    expect(verdictOf(await present({ checkout_mandate: token("checkout-chain") }))).toBe("deny mandate.test_key");
  });
});
