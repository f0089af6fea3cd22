import { quote, refusal } from "../../../errors.js";
import { isLoopback } from "../../../event/ip.js";
import { DAY_MS, HOUR_MS } from "../../../event/time.js";
import { readDurationMs } from "../../../http/schemas.js";
import { newSecret } from "../../../notifications/senders/webhook.js";
import { hostOf } from "../../../outbound/address-guard.js";
import type { Means } from "../parts.js";
import type { SettingsChangeJson } from "./schemas.js";
import { type OidcProvider, relyingPartyId, type Settings, type SmsGateway } from "./settings.js";

const TWILIO_API = "https://api.twilio.com";
const MAX_FACTOR_WAIT_MS = 30 * DAY_MS;
const TWILIO_FIELDS = ["account_sid", "auth_token", "from"] as const;

/** The URLs that the server will call have been through its address guard. */
export function changed(before: Settings, { sms, oidc, ...plain }: SettingsChangeJson, means: Means): Settings {
  const after = { ...before, ...plain };
  if (plain.help_url) after.help_url = helpUrl(plain.help_url);
  if (plain.return_origins) after.return_origins = [...new Set(plain.return_origins.map(origin))];
  if (readDurationMs("factor_wait", after.factor_wait, MAX_FACTOR_WAIT_MS) < HOUR_MS) {
    throw refusal("factor_wait", "must be 1h or more");
  }
  if (plain.passkey_rp_id && relyingPartyId(after, means) === undefined) {
    throw refusal("passkey_rp_id", "must be the host name of the server's --public-url, or a domain above it");
  }
  if (sms !== undefined) after.sms = sms && gateway(before.sms, sms);
  if (oidc !== undefined) after.oidc = oidc && provider(before.oidc, oidc);
  return after;
}

function helpUrl(text: string): string {
  if (URL.canParse(text) && /^(https?|mailto|tel):$/.test(new URL(text).protocol)) return new URL(text).href;
  throw refusal("help_url", "must start with https://, http://, mailto: or tel:");
}

function origin(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !text.includes("*")) return url.origin;
  throw refusal("return_origins", `takes origins such as https://app.example.com, and ${quote(text)} is none`);
}

/** A stored secret is kept only while it goes to the same place. */
function gateway(before: SmsGateway | null, given: NonNullable<SettingsChangeJson["sms"]>): SmsGateway {
  if (given.kind === "webhook") {
    const stray = TWILIO_FIELDS.find((name) => given[name] !== undefined);
    if (stray) throw refusal(`sms.${stray}`, "is only for the kind twilio");
    if (given.url === undefined) throw refusal("sms.url", "is required");
    const isSame = before?.kind === "webhook" && before.url === given.url;
    return { kind: "webhook", url: given.url, secret: isSame ? before.secret : newSecret() };
  }
  const { account_sid, from } = given;
  const url = (given.url ?? TWILIO_API).replace(/\/+$/, "");
  const isSame = before?.kind === "twilio" && before.url === url && before.account_sid === account_sid;
  const auth_token = given.auth_token ?? (isSame ? before.auth_token : undefined);
  if (account_sid === undefined) throw refusal("sms.account_sid", "is required");
  if (from === undefined) throw refusal("sms.from", "is required");
  if (auth_token === undefined) throw refusal("sms.auth_token", "is required");
  return { kind: "twilio", url, account_sid, auth_token, from };
}

function provider(before: OidcProvider | null, given: NonNullable<SettingsChangeJson["oidc"]>): OidcProvider {
  const { issuer, client_id } = given;
  const url = new URL(issuer);
  if (url.protocol !== "https:" && !isLoopback(hostOf(url))) throw refusal("oidc.issuer", "must be an https URL");
  // Given the document's own address, the library would not check whose document it is.
  if (url.href !== url.origin + url.pathname || url.pathname.includes("/.well-known/")) {
    throw refusal("oidc.issuer", "must be the issuer alone, without /.well-known/… or a query");
  }
  const isSame = before?.issuer === issuer && before.client_id === client_id;
  const client_secret = given.client_secret ?? (isSame ? before.client_secret : undefined);
  if (client_secret === undefined) throw refusal("oidc.client_secret", "is required");
  return { issuer, client_id, client_secret, name: given.name ?? url.hostname };
}
