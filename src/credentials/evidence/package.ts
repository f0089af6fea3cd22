import type { View } from "../../agents/store/describing.js";
import { entryAt, positionOfDecision } from "../../audit/entries.js";
import { eventToJson } from "../../event/event.js";
import { isObject, type JsonObject } from "../../event/json.js";
import { formatTime } from "../../event/time.js";
import { timeOrNull } from "../../review/desk.js";
import type { Hold } from "../../review/holds/records.js";
import { toMinorUnits } from "../money.js";
import { noticeOf } from "../notices/records.js";
import type { SigningKeys } from "../signing-keys.js";
import { chargeOf, STRIPE } from "./charges.js";
import { grantOf, textAt } from "./grant.js";
import { itemsIn } from "./items.js";
import { holdOn, type Purchase } from "./purchases.js";
import { retainUntil } from "./retention.js";
import type { ChargeJson, PackageJson, SignedPackageJson } from "./schemas.js";

/** So that it cannot pass for a verdict, which the same keys sign. */
const PACKAGE_TYPE = "assay-evidence+jwt";

/** It goes to banks and merchants, so it leaves out features, rules' messages and reviewers' notes. */
export async function signedPackage(view: View, keys: SigningKeys, purchase: Purchase): Promise<SignedPackageJson> {
  const { database, organization, now } = view;
  const { event, facts } = purchase;
  const charge = await chargeOf(database, organization, purchase);
  const notice = await noticeOf(database, organization, purchase.sequence);
  const retain_until = formatTime(await retainUntil(database, organization, purchase));
  const contents: PackageJson = {
    id: event.id,
    organization: organization.id,
    issued_at: formatTime(now),
    retain_until,
    record: { ...recordOf(purchase, charge), retain_until },
    payment: paymentOf(purchase),
    agent: agentOf(purchase),
    grant: await grantOf(view, purchase),
    credentials: credentialsOf(purchase),
    checks: (facts.credentials?.checks ?? []).map(({ reason: _, ...check }) => check),
    verdict: verdictOf(purchase, await holdOn(database, organization, purchase, now)),
    charge: charge ?? null,
    notice: notice
      ? {
          created_at: formatTime(notice.created_at),
          mail: notice.mail,
          mailed_at: timeOrNull(notice.mailed_at),
          link_expires_at: notice.link === null ? null : formatTime(notice.expires_at),
          disowned_at: timeOrNull(notice.disowned_at),
        }
      : null,
    audit: await auditOf(view, purchase),
  };
  return { package: contents, jws: keys.sign(PACKAGE_TYPE, contents as unknown as JsonObject) };
}

function recordOf(
  { event, facts, presented }: Purchase,
  charge: ChargeJson | undefined,
): Omit<PackageJson["record"], "retain_until"> {
  const token = presented?.evidence.credentials.token;
  const atStripe = charge?.processor === STRIPE ? charge : undefined;
  const { currency } = event;
  const amount = charge?.amount ?? event.amount;
  return {
    stripe_charge_id: atStripe?.id ?? null,
    stripe_customer_id: atStripe?.customer_id ?? null,
    oauth_grant_id: textAt(token, "grant", "id"),
    rar_reference_id: textAt(token, "rar_reference_id"),
    token_issued_at: textAt(token, "token", "issued_at"),
    principal_id: textAt(token, "grant", "subject") ?? event.user ?? textAt(facts.registered, "agent_principal"),
    amount_cents: amount === undefined || currency === undefined ? null : toMinorUnits(amount, currency),
    currency: currency?.toLowerCase() ?? null,
    mcc: event.category ?? null,
    agent_platform_id: textAt(facts.registered, "agent_platform") ?? textAt(token, "grant", "client_id"),
    dpop_jkt: textAt(token, "dpop_jkt"),
    radar_risk_score: atStripe?.risk_score ?? null,
    charge_timestamp: charge?.charged_at ?? null,
  };
}

function paymentOf({ event, receivedAt, presented }: Purchase): PackageJson["payment"] {
  const { time, merchant, payee, amount, currency, user, ip, device, reason } = eventToJson(event);
  return {
    time,
    received_at: formatTime(receivedAt),
    merchant: merchant ?? payee ?? null,
    amount: amount ?? null,
    currency: currency ?? null,
    user: user ?? null,
    ip: ip ?? null,
    device: device ?? null,
    reason: reason ?? null,
    items: itemsIn(presented?.evidence),
  };
}

function agentOf({ event, facts, presented }: Purchase): PackageJson["agent"] {
  if (event.agent === undefined) return null;
  return {
    id: event.agent,
    proof: textAt(facts.registered, "agent_proof"),
    thumbprint: textAt(presented?.evidence, "agent", "thumbprint"),
    principal_id: textAt(facts.registered, "agent_principal"),
  };
}

/** An assessed mandate may be plain JSON, which is no credential, and is still what the verdict was about. */
function credentialsOf({ presented }: Purchase): PackageJson["credentials"] {
  if (presented === undefined) return {};
  const { credentials, mandate, content } = presented.evidence;
  return { ...credentials, ...(isObject(mandate) && { assessed_mandate: { ...mandate, content } }) };
}

function verdictOf({ decision }: Purchase, hold: Hold | undefined): PackageJson["verdict"] {
  const { action, would_have = null, score, reasons, policy } = decision;
  const step = hold?.steps.at(-1);
  return {
    action,
    would_have,
    score,
    reason_codes: reasons.map(({ code }) => code),
    policy,
    hold: hold ? { status: hold.status, at: timeOrNull(step?.at ?? null), actor_id: step?.actor ?? null } : null,
  };
}

async function auditOf(
  { database, organization }: View,
  { sequence, writer, facts, presented }: Purchase,
): Promise<PackageJson["audit"]> {
  const chain = { organization: organization.id, writer };
  const position = presented?.auditPosition ?? (await positionOfDecision(database, chain, sequence));
  const { entry, hash, previous } = await entryAt(database, chain, position);
  return {
    writer,
    position,
    entry,
    receipt_hash: `sha256:${hash}`,
    prev_hash: `sha256:${previous}`,
    evidence_digest: facts.credentials?.digest ?? null,
  };
}
