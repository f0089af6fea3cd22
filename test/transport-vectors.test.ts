import { createHmac } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readPublicKey } from "../dist/credentials/keys/public-key.js";
import { directoryKind } from "../dist/credentials/transport/directories.js";
import { isDigestOf, signedDigests } from "../dist/credentials/transport/rfc9421/content-digest.js";
import { MalformedMessage } from "../dist/credentials/transport/rfc9421/message.js";
import {
  baseOf,
  hasAllowedAlgorithm,
  readSignatures,
  verifies,
} from "../dist/credentials/transport/rfc9421/signatures.js";
import { readSignatureAgent } from "../dist/credentials/transport/signature-agent.js";
import { addAgent, made } from "./support/agents.js";
import { openVerifier, verdictOf } from "./support/credentials.js";
import { DIRECTORY_TYPE } from "./support/http-signing.js";
import { ROOT } from "./support/language.js";

const VECTORS = join(ROOT, "../shared/vectors");

function vectors(file, skip) {
  const path = join(VECTORS, file);
  skip(!existsSync(path), `the vectors are not in ${path}`);
  const cases = JSON.parse(readFileSync(path, "utf8"));
  expect(cases.length).toBeGreaterThan(0);
  return cases;
}

function fieldsOf(pairs) {
  const fields = new Map();
  for (const [name, value] of pairs) fields.set(name.toLowerCase(), [...(fields.get(name.toLowerCase()) ?? []), value]);
  return fields;
}

function messageOf({ status, method, url, headers }, request = undefined) {
  return status
    ? { status, headers: fieldsOf(headers), request: request && messageOf(request) }
    : { method, targetUri: url, url: new URL(url), headers: fieldsOf(headers) };
}

test.for(["rfc9421", "web-bot-auth"])("every signature of %s gives its stated result", (folder, { skip }) => {
  for (const vector of vectors(`${folder}/cases.json`, skip)) {
    const { name, key, signature_base, signature_valid } = vector;
    const message = messageOf(vector.message, vector.request);
    const signature = readSignatures(message.headers, 1).find(({ label }) => label === vector.label);
    const base = baseOf(signature, message);
    if (signature_base !== undefined) expect(base, name).toBe(signature_base);
    for (const digest of signedDigests(signature, message.headers)) {
      expect(isDigestOf(vector.message.body, digest), name).toBe(true);
    }
    if (key.kty === "oct") {
      // The server takes no shared secret, so the MAC is checked here.
      const mac = createHmac("sha256", Buffer.from(key.k, "base64url")).update(base).digest();
      expect(mac.equals(signature.bytes), name).toBe(signature_valid);
      expect(() => readPublicKey(key)).toThrow("OKP, EC or RSA");
      continue;
    }
    const publicKey = readPublicKey(key);
    expect(hasAllowedAlgorithm(signature) && verifies(signature, base, publicKey), name).toBe(signature_valid);
    expect(verifies(signature, `${base} `, publicKey), name).toBe(false);
    if (folder === "web-bot-auth") expect(signature.parameters.get("keyid"), name).toBe(publicKey.thumbprint);
  }
});

test("thumbprints are those of RFC 7638", ({ skip }) => {
  for (const { jwk, hash_input, thumbprint } of vectors("rfc7638/cases.json", skip)) {
    const key = readPublicKey(jwk);
    expect([JSON.stringify(key.jwk), key.thumbprint]).toEqual([hash_input, thumbprint]);
  }
});

test("each Signature-Agent parses to its entries", ({ skip }) => {
  for (const { header, entries } of vectors("web-bot-auth/signature-agent-parsing.json", skip)) {
    expect(readSignatureAgent(fieldsOf([["signature-agent", header]]))).toEqual(entries);
  }
});

test("the signed directory is read, but not from another host or with another body", ({ skip }) => {
  const { message, request, now, key } = vectors("web-bot-auth/cases.json", skip).find((each) => each.request);
  const headers = { ...Object.fromEntries(fieldsOf(message.headers)), "content-type": DIRECTORY_TYPE };
  const read = (url, text) => directoryKind(now * 1000).read(JSON.parse(text), { status: 200, headers, text }, url);
  expect(read(request.url, message.body).map((each) => each.key.thumbprint)).toEqual([key.kid]);
  expect(() => read(request.url.replace("signature-agent", "other"), message.body)).toThrow("signature");
  expect(() => read(request.url, `${message.body} `)).toThrow("signature");
});

test("the Web Bot Auth requests pass /v1/verify once, and only where test keys are allowed", async ({ skip }) => {
  const requests = vectors("web-bot-auth/cases.json", skip).filter((each) => !each.request);
  const resolveHost = () => Promise.reject(new Error("No such name"));
  const api = await openVerifier({ resolveHost }, { now: requests[0].now * 1000 });
  const agent = await addAgent(api);
  const verdicts = async () => {
    const all = [];
    for (const { message, now } of requests) {
      expect(api.seconds()).toBe(now);
      const request_context = { method: "GET", target_uri: message.url, headers: Object.fromEntries(message.headers) };
      all.push(verdictOf(await api.verify({ request_context, policy: { required_layers: ["transport"] } })));
    }
    return all;
  };
  const all = (verdict) => requests.map(() => verdict);
  expect(await verdicts()).toEqual(all("deny transport.test_key"));
  await api.patch("/v1/credential-settings", { allow_test_keys: true });
  for (const jwk of new Map(requests.map(({ key }) => [key.kid, key])).values()) {
    await made(api, `agents/${agent.id}/keys`, { jwk });
  }
  expect(await verdicts()).toEqual(all("allow"));
  expect(await verdicts()).toEqual(all("deny transport.signature_replayed"));
});

describe("a signature base", () => {
  const url = "https://Shop.example:443/a/../b%2Fc?q=one+two&x=1&x=2&fa%C3%A7ade=(1)&empty=";
  const headers = [
    ["list", "  a,   b;p=1 "],
    ["list", "c"],
    ["dictionary", "a=1,   b=(x  y);z, c"],
    ["folded", "one \r\n   two"],
    ["blank", ""],
    ["latin", "é"],
    ["broken", 'a\n"@method": GET'],
    ["long", "x".repeat(16 * 1024 + 1)],
  ];
  const firstValue = (components, target = url) => {
    const signed = [...headers, ["signature-input", `s=(${components})`], ["signature", "s=::"]];
    const message = messageOf({ method: "POST", url: target, headers: signed });
    return /: (.*)/.exec(baseOf(readSignatures(message.headers, 1)[0], message))[1];
  };

  test("has each component as RFC 9421 writes it", () => {
    const values = {
      '"@authority"': "shop.example",
      '"@scheme"': "https",
      '"@target-uri"': url,
      '"@path"': "/a/../b%2Fc",
      '"@query"': url.slice(url.indexOf("?")),
      '"@request-target"': url.slice(url.indexOf("/a/")),
      '"@query-param";name="q"': "one%20two",
      '"@query-param";name="fa%C3%A7ade"': "%281%29",
      '"@query-param";name="empty"': "",
      '"list"': "a,   b;p=1, c",
      '"list";sf': "a, b;p=1, c",
      '"dictionary";sf': "a=1, b=(x y);z, c",
      '"dictionary";key="b"': "(x y);z",
      '"dictionary";key="c"': "?1",
      '"folded"': "one two",
      '"blank"': "",
      '"latin";bs': ":6Q==:",
    };
    for (const [component, value] of Object.entries(values)) expect(firstValue(component), component).toBe(value);
    const bare = "http://shop.example:8080";
    const derived = ['"@authority"', '"@path"', '"@query"'].map((each) => firstValue(each, bare));
    expect(derived).toEqual(["shop.example:8080", "/", "?"]);
  });

  test("cannot be made of components that are unknown, repeated, missing or ambiguous", () => {
    const refused = [
      ...['"@method" "@method"', '"@unknown"', '"@signature-params"', '"@status"', '"List"', "list", '"absent"'],
      ...['"@method";req', '"@method";sf', '"list";tr', '"list";sf=?0', '"list";bs;sf', '"dictionary";key=1'],
      ...['"dictionary";key="d"', '"latin"', '"latin";sf', '"broken"', '"long"'],
      ...['"@query-param"', '"@query-param";name="x"', '"@query-param";name="y"'],
    ];
    for (const components of refused) expect(() => firstValue(components), components).toThrow(MalformedMessage);
  });
});
