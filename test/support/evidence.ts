import { createLocalJWKSet, jwtVerify } from "jose";
import { expect } from "vitest";
import { addAgent, made } from "./agents.js";
import { MERCHANT, openVerifier } from "./credentials.js";
import { PUBLIC_URL } from "./notifying.js";
import { startMailbox } from "./receiver.js";

export const DAY = 86_400_000;

/** The package, once `jose` has verified the JWS against the server's JWKS and found the same in it. */
export async function verifiedPackage(api, signed) {
  const keys = createLocalJWKSet((await api.get("/.well-known/jwks.json")).body);
  const { payload } = await jwtVerify(signed.jws, keys, { algorithms: ["EdDSA"], typ: "assay-evidence+jwt" });
  expect(payload).toEqual(signed.package);
  return signed.package;
}

export async function packageOf(client, id) {
  const { status, body } = await client.get(`/v1/evidence/${id}`);
  expect(status, body.detail).toBe(200);
  return verifiedPackage(client, body);
}

export const merchantOf = async (api, merchant_id = MERCHANT) =>
  api.as((await made(api, "keys", { name: "Shop", merchant_id })).api_key);

/** Settings for a server that has a public address, and sends its mail to `mailbox`. */
export const mailingTo = (mailbox) => ({
  publicUrl: PUBLIC_URL,
  mailServer: mailbox.url,
  mailFrom: "assay@example.com",
});

export async function openMailing(settings = {}, mailOptions = {}) {
  const mailbox = await startMailbox(mailOptions);
  return { ...(await openVerifier({ ...mailingTo(mailbox), ...settings })), mailbox };
}

/** An agent without limits, of a principal who has an address and is the user `u1`. */
export async function addPersonalAgent(api, fields = {}) {
  const principal = await made(api, "principals", { name: "Buyer", user: "u1", email: "buyer@example.com", ...fields });
  const policy = { spend_limit_per_tx_usd: null, spend_limit_per_day_usd: null };
  return { ...(await addAgent(api, { principal_id: principal.id, policy })), principal };
}

/** The path of the link in a mail's text, or of a link itself. */
export const pathIn = (text) => new RegExp(`${PUBLIC_URL}(/purchases/[\\w-]{43})$`, "m").exec(text)[1];

/** Presses the page's button, as a browser does. */
export const disown = (api, path) =>
  api.as(null).post(path, "", { "content-type": "application/x-www-form-urlencoded" });
