import { createLocalJWKSet, jwtVerify } from "jose";
import { expect, test } from "vitest";
import { made } from "../support/agents.js";
import { newKey, openVerifier } from "../support/credentials.js";
import { query } from "../support/server.js";

test("an issuer is checked when it is saved, and its secret is neither shown nor stored in the clear", async () => {
  const api = await openVerifier();
  const key = await newKey();
  const wallet = { kind: "mandate", name: "A wallet", keys: [key.jwk] };
  const introspection = { url: "http://127.0.0.1/introspect", client_id: "shop", client_secret: "a-secret-of-ours" };
  const login = { kind: "oauth", name: "A login", issuer: "https://login.example", introspection };
  const refusals = [
    [{ ...wallet, keys: [] }, "keys"],
    [{ ...wallet, keys: [key.privateKey.export({ format: "jwk" })] }, "keys.0"],
    [{ ...wallet, certificates: ["-----BEGIN CERTIFICATE-----"] }, "certificates.0"],
    [{ ...wallet, jwks_uri: "ftp://127.0.0.1/keys" }, "jwks_uri"],
    [{ ...wallet, introspection }, "introspection"],
    [{ ...login, issuer: undefined }, "issuer"],
    [{ ...wallet, kind: "spiffe", issuer: "spiffe://example.org", audience: "assay" }, "issuer"],
  ];
  for (const [body, field] of refusals) {
    expect((await api.post("/v1/issuers", body)).body).toMatchObject({ status: 400, field });
  }
  const [first, second] = [await made(api, "issuers", wallet), await made(api, "issuers", login)];
  expect([second.require_dpop, (await api.post("/v1/issuers", login)).status]).toEqual([true, 409]);
  const stored = [
    await api.list("issuers"),
    await query(api.data, "select * from issuers"),
    await query(api.data, "select * from audit"),
  ];
  expect(JSON.stringify(stored)).not.toContain(introspection.client_secret);

  const trusted = async () => (await api.service.credentials.trustedBy(api.service.organization)).issuers;
  const next = await newKey();
  expect(await trusted()).toHaveLength(2);
  await api.put(`/v1/issuers/${first.id}`, { ...wallet, keys: [next.jwk] });
  await api.delete(`/v1/issuers/${second.id}`);
  expect(await trusted()).toMatchObject([{ id: first.id, keys: [{ thumbprint: next.thumbprint }] }]);
});

test("settings are checked, and what a key signed verifies after a rotation and a restart, until it is revoked", async () => {
  let api = await openVerifier();
  const change = async (body) => (await api.patch("/v1/credential-settings", body)).body;
  expect((await change({ evidence_months: 17 })).field).toBe("evidence_months");
  expect((await change({ mandate_rate_limit: { uses: 3, per: "soon" } })).field).toBe("mandate_rate_limit.per");
  await change({ ap2_budget_unit: "major" });

  const sign = () => api.service.signingKeys.sign("JWT", { says: "so" });
  const kidOf = async (jws) => {
    const keys = createLocalJWKSet((await api.as(null).get("/.well-known/jwks.json")).body);
    return (await jwtVerify(jws, keys, { algorithms: ["EdDSA"] })).protectedHeader.kid;
  };
  const early = sign();
  const { id } = await made(api, "signing-keys");
  api = await api.restart();
  const [earlyKid, lateKid] = [await kidOf(early), await kidOf(sign())];
  expect(await api.list("signing-keys")).toMatchObject([
    { id: lateKid, status: "signing" },
    { id: earlyKid, status: "published" },
  ]);
  expect((await api.delete(`/v1/signing-keys/${id}`)).status).toBe(409);
  expect((await api.delete(`/v1/signing-keys/${earlyKid}`)).body.status).toBe("revoked");
  await expect(kidOf(early)).rejects.toThrow("no applicable key");
  expect(await change({ evidence_months: 24 })).toMatchObject({ ap2_budget_unit: "major", evidence_months: 24 });
});
