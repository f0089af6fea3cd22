import { createHmac } from "node:crypto";
import { expect } from "vitest";
import { HOUR, openDesk } from "./desk.js";
import { startMailbox } from "./receiver.js";

export const DAY = 24 * HOUR;
export const LONG_AGO = "2020-01-01";
export const APP = "https://app.example.com";
export const PUBLIC_URL = "https://assay.example.com";
/** The key of RFC 6238's examples, and the same in base32. */
const TOTP_KEY = Buffer.from("12345678901234567890");
export const TOTP_SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";

/** An event's `metadata.do` says what happens to it. */
export const STEP_UP_POLICY = `
on login, signing, payment, account_change
feature confirmed = count() where stepped_up by user over 30d
restrict taken on user until cleared if ::do:: = 'restrict'
Block if ::do:: = 'block'
Review if ::do:: = 'review'
Challenge if ::do:: = 'challenge'
`;

/** An authenticator app, by RFC 6238 and without the server's library. */
export function totpCode(time, key = TOTP_KEY) {
  const step = Buffer.alloc(8);
  step.writeBigUInt64BE(BigInt(Math.floor(time / 30_000)));
  const mac = createHmac("sha1", key).update(step).digest();
  return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

export const otherThan = (code) => String((Number(code) + 1) % 1e6).padStart(6, "0");

/** A desk with a mail server, whose users may return to `APP`. */
export async function openStepUps({ mailbox: given, ...settings } = {}, time = undefined) {
  const mailbox = given ?? (await startMailbox());
  const mail = { mailServer: mailbox.url, mailFrom: "risk@example.com" };
  const api = await openDesk({ policy: STEP_UP_POLICY, publicUrl: PUBLIC_URL, ...mail, ...settings }, time);
  const done = async (request) => {
    const { status, body } = await request;
    expect(status, body.detail).toBeLessThan(300);
    return body;
  };
  const configure = (fields) => done(api.patch("/v1/step-up-settings", fields));
  await configure({ name: "Example Bank", help_url: `${APP}/help`, return_origins: [APP] });
  const event = (user, what, fields = {}) =>
    done(api.post("/v1/decide", { type: "login", user, metadata: { do: what }, ...fields }));
  const begin = (decision, fields = {}) => done(api.post("/v1/step-ups", { decision_id: decision.id, ...fields }));
  const send = ({ id }, method) => api.post(`/v1/step-ups/${id}/send`, { method });
  return {
    ...api,
    mailbox,
    done,
    configure,
    event,
    begin,
    send,
    /** One that the user has had for years, unless the fields say otherwise. */
    addFactor: (user, method, fields = {}) => {
      const usual = { email: { email: `${user}@example.com` }, totp: { secret: TOTP_SECRET } }[method];
      return done(api.post("/v1/factors", { user, method, since: LONG_AGO, ...usual, ...fields }));
    },
    offered: async (user) => (await event(user, "challenge")).step_up.methods,
    withheld: async (user) =>
      Object.fromEntries((await api.list(`factors?user=${user}`)).map((each) => [each.method, each.withheld])),
    challenge: async (user, fields = {}) => begin(await event(user, "challenge"), fields),
    check: ({ id }, method, code) => api.post(`/v1/step-ups/${id}/check`, { method, code }),
    read: ({ id }) => done(api.get(`/v1/step-ups/${id}`)),
    lastCode: () => /Code: (\d{6})/.exec(mailbox.mails.at(-1).text)[1],
  };
}

/** Opens a hosted page, or posts a form to it, and follows Assay's own redirect. Gives the last answer. */
export async function openHosted(api, url, form = undefined, headers = {}) {
  const { pathname, search } = new URL(url, api.url);
  const body = form && new URLSearchParams(form);
  const response = await fetch(api.url + pathname + search, { method: form ? "POST" : "GET", body, headers });
  const html = await response.text();
  const passkey = /data-passkey="([^"]+)"/.exec(html)?.[1].replaceAll("&quot;", '"');
  return {
    status: response.status,
    headers: response.headers,
    html,
    title: /<h1>(.*)<\/h1>/.exec(html)?.[1],
    problem: /role="alert">(.*?)<\/p>/.exec(html)?.[1],
    leadsTo: response.headers.get("refresh")?.replace("0; url=", ""),
    options: passkey && JSON.parse(passkey),
  };
}
