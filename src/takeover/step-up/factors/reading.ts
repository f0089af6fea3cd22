import { asStored } from "../../../decisions/entity-filter.js";
import { refusal } from "../../../errors.js";
import { MAX_FUTURE_MS } from "../../../event/complete-event.js";
import { normalizeEmail } from "../../../event/email.js";
import { readTimeBound } from "../../../http/schemas.js";
import { MAIL_ADDRESS } from "../../../notifications/schemas.js";
import type { Organization } from "../../../organizations/organization.js";
import { withoutCardNumbers } from "../../../review/desk.js";
import { asDialled } from "../../sim-swap/dialled.js";
import { readTotpKey } from "../methods/totp.js";
import type { Settings } from "../settings/settings.js";
import type { Method } from "../terms.js";
import type { Details } from "./records.js";
import type { NewFactorJson } from "./schemas.js";

const ADDRESS = new RegExp(`^${MAIL_ADDRESS}$`);
const E164 = /^\+[1-9]\d{6,14}$/;

const FIELDS: Record<Method, readonly (keyof NewFactorJson)[]> = {
  email: ["email", "since"],
  sms: ["phone", "since"],
  totp: ["secret", "since", "label", "account_name"],
  oidc: ["subject", "since", "label"],
  passkey: ["label", "account_name", "return_url"],
};

/** A factor as the application describes it. */
export interface Wanted {
  method: Method;
  details: Details;
  since: number | undefined;
}

/** Whether the person has yet to make it. */
export function needsEnrolment({ method, secret }: Pick<NewFactorJson, "method" | "secret">): boolean {
  return method === "passkey" || (method === "totp" && secret === undefined);
}

export async function readFactor(
  organization: Organization,
  settings: Settings,
  given: NewFactorJson,
  now: number,
): Promise<Wanted> {
  const { user, method, ...rest } = given;
  const stray = Object.keys(rest).find((name) => !FIELDS[method].includes(name as keyof NewFactorJson));
  if (stray) throw refusal(stray, `does not go with the method ${method}`);
  const since = readTimeBound("since", given.since, "first");
  if (since !== undefined && since > now + MAX_FUTURE_MS) throw refusal("since", "must not be in the future");
  if (since !== undefined && needsEnrolment(given)) throw refusal("since", 'goes only with an existing "secret"');
  const details: Details = {
    user: asStored(organization, "user", user),
    label: withoutCardNumbers(organization, given.label),
  };
  if (method === "email") details.contact = readAddress(given.email);
  else if (method === "sms") details.contact = readPhone(given.phone);
  else if (given.secret !== undefined) details.totp = await readTotpKey(given.secret);
  else if (method === "oidc") {
    if (given.subject === undefined) throw refusal("subject", "is required");
    if (settings.oidc === null) throw refusal("method", 'oidc needs a provider in the step-up settings\' "oidc"');
    details.identity = { issuer: settings.oidc.issuer, subject: given.subject };
  }
  return { method, details, since };
}

function readAddress(text = ""): string {
  const address = normalizeEmail(text.trim());
  if (ADDRESS.test(address)) return address;
  throw refusal("email", "must be an address such as ann@example.com");
}

function readPhone(text = ""): string {
  const phone = asDialled(text);
  if (E164.test(phone)) return phone;
  throw refusal("phone", "must be a number with its country code, such as +15555550100");
}
