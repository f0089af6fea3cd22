import { constants, createHash, randomBytes, sign } from "node:crypto";
import { createSigner, httpbis } from "http-message-signatures";
import { startSite, TARGET } from "./credentials.js";

export const DIRECTORY_PATH = "/.well-known/http-message-signatures-directory";
export const DIRECTORY_TYPE = "application/http-message-signatures-directory+json";

const ALGORITHMS = {
  EdDSA: "ed25519",
  ES256: "ecdsa-p256-sha256",
  ES384: "ecdsa-p384-sha384",
  RS256: "rsa-v1_5-sha256",
  PS512: "rsa-pss-sha512",
};

export const contentDigest = (body, bits = 256) =>
  `sha-${bits}=:${createHash(`sha${bits}`).update(body).digest("base64")}:`;

export function signerFor({ alg, privateKey, thumbprint }) {
  const signer = createSigner(privateKey, ALGORITHMS[alg], thumbprint);
  // The library's own RSA-PSS salt is longer than the 64 bytes of RFC 9421.
  const pss = { key: privateKey, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 64 };
  return alg === "PS512" ? { ...signer, sign: async (base) => sign("sha512", base, pss) } : signer;
}

/**
 * A `request_context` for /v1/verify, signed by `http-message-signatures` as a payment must be.
 *
 * @param key from `newKey`
 * @param seconds the time of signing, such as `api.seconds()`
 * @param options `method`, `url`, `body` (null for none) and `headers` are the request's. `agent` is a directory's
 * origin, for Signature-Agent. `fields` replaces what is covered, and `parameters` changes the signature's, where null
 * leaves one out. To add a second signature, pass the first's `headers` and another `label`.
 */
export async function signedRequest(key, seconds = Math.floor(Date.now() / 1000), options = {}) {
  const { method = "POST", url = TARGET, body = '{"order":1}', agent, label = "sig1" } = options;
  const headers = {
    ...(body !== null && { "content-digest": contentDigest(body) }),
    ...(agent && { "signature-agent": `${label}="${agent}"` }),
    ...options.headers,
  };
  const fields = options.fields ?? [
    ...["@authority", "@method", "@path"],
    ...(body === null ? [] : ["content-digest"]),
    ...(agent ? [`signature-agent;key="${label}"`] : []),
  ];
  const nonce = randomBytes(16).toString("base64");
  const usual = { created: seconds, expires: seconds + 300, keyid: key.thumbprint, alg: ALGORITHMS[key.alg] };
  const given = Object.entries({ ...usual, nonce, tag: "web-bot-auth", ...options.parameters })
    .filter(([, value]) => value !== null)
    .map(([name, value]) => [name, ["created", "expires"].includes(name) ? new Date(value * 1000) : value]);
  const signed = await httpbis.signMessage(
    {
      key: signerFor(key),
      name: label,
      fields,
      params: given.map(([name]) => name),
      paramValues: Object.fromEntries(given),
    },
    { method, url, headers },
  );
  const lowered = Object.entries(signed.headers).map(([name, value]) => [name.toLowerCase(), value]);
  return { method, target_uri: url, headers: Object.fromEntries(lowered), ...(body !== null && { body }) };
}

/** A page for `startSite` that lists these JWKs. */
export const directoryOf =
  (keys, headers = {}) =>
  (response) =>
    response.writeHead(200, { "content-type": DIRECTORY_TYPE, ...headers }).end(JSON.stringify({ keys }));

/** A site whose directory lists these keys from `newKey`. Its `url` is the `agent` of `signedRequest`. */
export const startDirectory = (...keys) => startSite({ [DIRECTORY_PATH]: directoryOf(keys.map(({ jwk }) => jwk)) });

/** For `verify`: a signed request, under a policy that needs no other layer. `CART` makes it a payment. */
export const transportOnly = (request_context, policy = {}) => ({
  request_context,
  policy: { required_layers: ["transport"], ...policy },
});

export const CART = { checkout: { cart: { amount: 499, currency: "USD" } } };
