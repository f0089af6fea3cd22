import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { made } from "./support/agents.js";
import { openWallet } from "./support/ap2.js";
import { newKey, openVerifier, startSite, verdictOf } from "./support/credentials.js";
import { folderWith } from "./support/language.js";

const UNTRUSTED = "deny mandate.issuer_untrusted";
const AUTHORITY = ["basicConstraints=critical,CA:TRUE", "keyUsage=critical,keyCertSign"];
const SIGNER = ["basicConstraints=critical,CA:FALSE", "keyUsage=critical,digitalSignature"];

async function openShop(issuerFields = {}) {
  // OpenSSL dates certificates by the machine's clock.
  const api = await openVerifier({}, { now: Date.now() + 600_000 });
  const wallet = await openWallet(api, issuerFields);
  const signed = async (change) => (await wallet.approve({ closedCheckout: change, closedPayment: change })).body;
  const trust = (fields) => made(api, "issuers", { kind: "mandate", name: "Another", ...fields });
  return { api, signed, trust, outcome: async (change) => verdictOf(await api.verify(await signed(change))) };
}

test("an issuer's name pins iss, and an issuer of another kind signs no mandates", async () => {
  const { outcome, trust } = await openShop({ issuer: "https://wallet.example" });
  expect(await outcome({ claims: { iss: "https://wallet.example" } })).toBe("allow");
  expect(await outcome({ claims: { iss: "https://other.example" } })).toBe(UNTRUSTED);
  expect(await outcome({})).toBe(UNTRUSTED);
  const key = await newKey();
  await trust({ kind: "oauth", issuer: "https://login.example", keys: [key.jwk] });
  expect(await outcome({ key, claims: { iss: "https://login.example" } })).toBe(UNTRUSTED);
});

test("a key set that is out of reach is a doubt, which hides no failure and gives way to a later attempt", async () => {
  const [{ api, signed, outcome, trust }, site] = [await openShop(), await startSite()];
  const key = { ...(await newKey("EdDSA")), kid: "remote" };
  await trust({ jwks_uri: `${site.url}/keys` });
  expect([await outcome({}), site.asked]).toEqual(["allow", []]);

  const body = await signed({ key });
  expect(verdictOf(await api.verify(body))).toBe("review mandate.issuer_unreachable");
  expect(await outcome({ key, mandate: { exp: 1 } })).toBe("deny mandate.expired");
  site.pages["/keys"] = { keys: [{ ...key.jwk, kid: key.kid }] };
  await api.pass(31_000);
  expect(verdictOf(await api.verify(body))).toBe("allow");
  expect(await outcome({ key: { ...(await newKey("EdDSA")), kid: key.kid } })).toBe("deny mandate.signature_invalid");
  expect(await outcome({ key: { ...key, kid: "unknown" } })).toBe(UNTRUSTED);
});

test("x5c is believed only along a valid path to a configured root", async () => {
  const folder = folderWith({ "empty.cnf": "" });
  async function certify(name, issuer, extensions, options = []) {
    const key = await newKey();
    const [keyFile, file] = [join(folder, `${key.thumbprint}.key`), join(folder, `${key.thumbprint}.crt`)];
    writeFileSync(keyFile, key.privateKey.export({ type: "pkcs8", format: "pem" }));
    const signer = issuer ? ["-CA", issuer.file, "-CAkey", issuer.keyFile] : [];
    const request = ["req", "-x509", "-config", join(folder, "empty.cnf"), "-key", keyFile, "-subj", `/CN=${name}`];
    const added = extensions.flatMap((each) => ["-addext", each]);
    const pem = execFileSync("openssl", [...request, ...signer, ...added, ...options], {
      encoding: "utf8",
      stdio: "pipe",
    });
    writeFileSync(file, pem);
    const x5c = issuer ? [new X509Certificate(pem).raw.toString("base64"), ...issuer.x5c] : [];
    return { key, keyFile, file, pem, x5c };
  }
  const { api, outcome, trust } = await openShop();
  const by = ({ key, x5c }) => outcome({ key, header: { x5c } });
  const root = await certify("Root", undefined, AUTHORITY);
  const middle = await certify("Middle", root, ["basicConstraints=critical,CA:TRUE,pathlen:0"], ["-days", "2"]);
  const leaf = await certify("Leaf", middle, SIGNER);
  expect(await by(leaf)).toBe(UNTRUSTED);

  await trust({ certificates: [root.pem] });
  const rootItself = new X509Certificate(root.pem).raw.toString("base64");
  expect([await by(leaf), await by({ ...leaf, x5c: [...leaf.x5c, rootItself] })]).toEqual(["allow", "allow"]);
  expect(await by({ ...leaf, key: await newKey() })).toBe("deny mandate.signature_invalid");
  const under = async (issuer) => certify("Under", await issuer, SIGNER);
  const unnamed = [...SIGNER, "authorityKeyIdentifier=none"];
  const refused = {
    "a gap": { ...leaf, x5c: leaf.x5c.slice(0, 1) },
    "no certificate": { ...leaf, x5c: ["AAAA"] },
    "a root of the same name": await certify("Leaf", await certify("Root", undefined, AUTHORITY), unnamed),
    "issued by a leaf": await under(certify("Plain", root, ["basicConstraints=CA:FALSE"])),
    "too long a path": await under(certify("Lower", middle, AUTHORITY)),
    "constrained names": await under(certify("Named", root, [...AUTHORITY, "nameConstraints=permitted;DNS:a.example"])),
    "not for signing": await certify("Leaf", middle, ["keyUsage=keyAgreement"]),
    "an unknown critical extension": await certify("Leaf", middle, ["1.2.3.4=critical,DER:0500"]),
    "SHA-1": await certify("Leaf", middle, SIGNER, ["-sha1"]),
  };
  for (const [name, each] of Object.entries(refused)) expect(await by(each), name).toBe(UNTRUSTED);
  api.time.now += 3 * 86_400_000;
  expect(await by(leaf)).toBe(UNTRUSTED);
});
