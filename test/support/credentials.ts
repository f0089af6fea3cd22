import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { calculateJwkThumbprint } from "jose";
import { expect, onTestFinished } from "vitest";
import { addAgent, made, openAgentDesk } from "./agents.js";
import { newKeyPair } from "./key-pairs.js";
import { folderWith } from "./language.js";
import { makeCertificate } from "./services.js";

export const MERCHANT = "mch_store_01";
export const TARGET = "https://shop.example/checkout";

const KINDS = {
  EdDSA: ["ed25519"],
  ES256: ["ec", { namedCurve: "P-256" }],
  ES384: ["ec", { namedCurve: "P-384" }],
  RS256: ["rsa", { modulusLength: 2048 }],
  PS512: ["rsa", { modulusLength: 2048 }],
};

/** A new key pair. The thumbprint is by `jose`. */
export async function newKey(alg = "ES256") {
  const { publicKey, privateKey } = newKeyPair(...KINDS[alg]);
  const jwk = publicKey.export({ format: "jwk" });
  return { alg, jwk, publicKey, privateKey, thumbprint: await calculateJwkThumbprint(jwk) };
}

let tls: { cert: string; key: string } | undefined;

function siteCertificate() {
  if (tls === undefined) {
    const { certificate, key } = makeCertificate(folderWith({}));
    tls = { cert: readFileSync(certificate, "utf8"), key: readFileSync(key, "utf8") };
  }
  return tls;
}

/**
 * An HTTPS server on the loopback address, which `openVerifier` trusts. `pages` maps a path to JSON, or to a function
 * of Node's response and request. `asked` lists the paths that were requested.
 */
export async function startSite(pages = {}) {
  const asked = [];
  const server = createServer(siteCertificate(), (request, response) => {
    asked.push(request.url);
    const page = pages[request.url];
    if (typeof page === "function") page(response, request);
    else response.writeHead(page ? 200 : 404, { "content-type": "application/json" }).end(JSON.stringify(page ?? {}));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => void server.close().closeAllConnections();
  onTestFinished(stop);
  const { port } = server.address();
  return { pages, asked, port, url: `https://127.0.0.1:${port}`, stop };
}

/**
 * A server with `AGENT_POLICY`, on a clock that `pass` moves. `verify` fills in the merchant and the request, and
 * expects a verdict.
 */
export async function openVerifier(settings = {}, time = undefined) {
  const api = await openAgentDesk({ authorities: siteCertificate().cert, fetchLimitMs: 30_000, ...settings }, time);
  return {
    ...api,
    seconds: () => Math.floor(api.time.now / 1000),
    verify: (body, headers) => verifyAt(api, body, headers),
  };
}

export function verifyBody({ request_context, ...rest } = {}) {
  return {
    merchant_id: MERCHANT,
    request_context: { method: "POST", target_uri: TARGET, headers: {}, ...request_context },
    ...rest,
  };
}

export async function verifyAt(client, body, headers = undefined) {
  const answer = await client.post("/v1/verify", verifyBody(body), headers);
  expect(answer.status, answer.body.detail).toBe(200);
  return answer.body;
}

/** A verification in short: its decision, and unless that is allow, its first code. */
export const verdictOf = ({ decision, reason_codes }) =>
  decision === "allow" ? "allow" : `${decision} ${reason_codes[0]}`;

/** Registers an agent with a new key. */
export async function addKeyedAgent(api, alg = "EdDSA", fields = {}) {
  const [agent, key] = [await addAgent(api, fields), await newKey(alg)];
  await made(api, `agents/${agent.id}/keys`, { jwk: key.jwk });
  return { ...agent, key };
}
