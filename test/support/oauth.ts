import { createHash, randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import { SignJWT } from "jose";
import { made } from "./agents.js";
import { newKey, startSite, TARGET } from "./credentials.js";

export const ISSUER = "https://login.example";
export const PURCHASE = { type: "agent_purchase", max_amount: 200, currency: "USD" };

export const hashOf = (token) => createHash("sha256").update(token).digest("base64url");

export const signJwt = ({ alg, privateKey }, header, claims) =>
  new SignJWT(claims).setProtectedHeader({ alg, ...header }).sign(privateKey);

/** The rest of a body for `verify`: a cart of 49.99 in the category 5734, with only the token layer required. */
export function tokenCall(headers, { cart, policy, event, request_context, ...rest } = {}) {
  return {
    request_context: { headers, ...request_context },
    checkout: { cart: { amount: 4999, currency: "USD", ...cart } },
    event: { category: "5734", ...event },
    policy: { required_layers: ["token"], ...policy },
    ...rest,
  };
}

/**
 * Trusts a new issuer, which asks for DPoP and no nonce unless `config` says otherwise. `call` gives a body for
 * `verify` that is allowed, with a token of the user `user_1` for up to 200 USD a payment. It takes changes to:
 *
 * - `details`, `claims`, `header`, `signer`: the token; or `token`, a whole one
 * - `holder`, the agent's key; `proof`, `proofHeader`, `prover`: its proof
 * - `scheme`, `headers`, and whatever `tokenCall` takes
 */
export async function addTokenIssuer(api, config = {}) {
  const [key, agentKey] = [await newKey(), await newKey()];
  const { id, issuer } = await made(api, "issuers", {
    kind: "oauth",
    name: "Example ID",
    issuer: ISSUER,
    keys: [key.jwk],
    require_dpop_nonce: false,
    ...config,
  });
  const claimsOf = ({ details, claims, holder = agentKey } = {}) => ({
    iss: issuer,
    aud: new URL(TARGET).origin,
    sub: "user_1",
    client_id: "platform_1",
    scope: "purchase",
    jti: randomUUID(),
    iat: api.seconds(),
    exp: api.seconds() + 3600,
    cnf: { jkt: holder.thumbprint },
    authorization_details: [{ ...PURCHASE, ...details }],
    ...claims,
  });
  const call = async (changes = {}) => {
    const { details, claims, header, signer = key, token: given, holder = agentKey, ...others } = changes;
    const { proof, proofHeader, prover = holder, scheme = "DPoP", headers, ...rest } = others;
    const token = given ?? (await signJwt(signer, { typ: "at+jwt", ...header }, claimsOf(changes)));
    const said = { jti: randomUUID(), htm: "POST", htu: TARGET, iat: api.seconds(), ath: hashOf(token), ...proof };
    const dpop =
      scheme === "DPoP" && (await signJwt(prover, { typ: "dpop+jwt", jwk: prover.jwk, ...proofHeader }, said));
    return tokenCall({ authorization: `${scheme} ${token}`, ...(dpop && { dpop }), ...headers }, rest);
  };
  return { id, key, agentKey, claimsOf, call };
}

/**
 * An introspection endpoint. `answers` maps a token to JSON, or to a function of Node's response. Any other token is
 * not active. `tokens` lists those that it was sent.
 */
export async function startIntrospection() {
  const [answers, tokens] = [new Map(), []];
  const site = await startSite({
    async "/introspect"(response, request) {
      tokens.push(new URLSearchParams(await text(request)).get("token"));
      const answer = answers.get(tokens.at(-1)) ?? { active: false };
      if (typeof answer === "function") answer(response);
      else response.end(JSON.stringify(answer));
    },
  });
  const introspection = { url: `${site.url}/introspect`, client_id: "shop", client_secret: "secret" };
  return { ...site, answers, tokens, introspection };
}
