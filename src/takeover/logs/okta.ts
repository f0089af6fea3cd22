import { SECOND_MS } from "../../event/time.js";
import { readFlag } from "../../files/values/spellings.js";
import { changeEntry, changesBy, methodOf } from "./entries.js";
import type { Entry, LogFormat, Skipped, Step } from "./log-format.js";
import type { LogRecord } from "./log-record.js";

const SESSION_START = "user.session.start";
/** One step of a sign-in. Its success is no login yet, but its failure may be the only record of a wrong password. */
const STEP = /^user\.authentication\.auth_via_/;
/** Identity Engine logs these as factors too, and whoever stole the one may have the other. */
const KNOWLEDGE = /password|question/i;
const CHANGES = changesBy({
  password: ["user.account.update_password", "user.account.reset_password"],
  mfa: ["activate", "deactivate", "reset_all", "suspend", "unsuspend"].map((act) => `user.mfa.factor.${act}`),
  email: ["user.account.update_primary_email", "user.account.update_secondary_email"],
  phone: ["user.account.update_phone"],
});
/** As many as the console's CSV has columns for. */
const TARGETS = ["target.0", "target.1", "target.2", "target.3"];
const PLACE = "client.geographicalContext";

export const OKTA: LogFormat = {
  provider: "okta",
  title: "Okta's System Log",
  marks: ["eventType", "detail"],
  open: (record) => [record, record.child("detail")].find(isOktas),
  timePaths: ["published", "timestamp"],
  read,
  stepOf,
};

function isOktas(record: LogRecord): boolean {
  if (!record.has("eventType")) return false;
  return record.has("actor.alternateId", "legacyEventType") || (record.has("displayMessage") && record.has("severity"));
}

function read(record: LogRecord): Entry | Skipped {
  const kind = record.text("eventType") ?? "no type";
  const result = record.text("outcome.result")?.toUpperCase();
  const hasFailed = result === "FAILURE" || result === "DENY";
  const change = CHANGES.get(kind);
  if (change !== undefined && result === "SUCCESS") {
    const owner = TARGETS.find((target) => record.text(`${target}.type`) === "User") ?? "actor";
    return changeEntry(entryOf(record, kind, owner), change, record.text("actor.alternateId"));
  }
  const isStart = kind === SESSION_START;
  if (!(isStart && result === "SUCCESS") && !(hasFailed && (isStart || STEP.test(kind)))) {
    return { skipped: isStart || change !== undefined ? `${kind} (${result ?? "no result"})` : kind };
  }
  const entry = entryOf(record, kind, "actor");
  const request = hasFailed ? record.text("transaction.id") : undefined;
  return {
    ...entry,
    event: { type: "login", success: !hasFailed },
    metadata: { ...entry.metadata, failure: hasFailed ? record.text("outcome.reason") : undefined },
    act: request === undefined ? undefined : { key: request, withinMs: 10 * SECOND_MS, givesWay: !isStart },
  };
}

function stepOf(record: LogRecord): Step | undefined {
  const kind = record.text("eventType");
  const session = record.text("authenticationContext.externalSessionId");
  if (session === undefined || record.text("outcome.result")?.toUpperCase() !== "SUCCESS") return undefined;
  const signIn = `${record.text("actor.id")} ${session}`;
  if (kind === SESSION_START) return { signIn, passed: undefined };
  const factor = kind === "user.authentication.auth_via_mfa" ? record.text("debugContext.debugData.factor") : undefined;
  const intent = record.text("debugContext.debugData.factorIntent") ?? "AUTHENTICATION";
  const isProof = factor !== undefined && !KNOWLEDGE.test(factor) && /^(?:authentication|login)$/i.test(intent);
  return isProof ? { signIn, passed: methodOf(factor) } : undefined;
}

function entryOf(record: LogRecord, kind: string, person: string): Omit<Entry, "event"> {
  return {
    kind,
    id: record.text("uuid"),
    name: record.text(`${person}.alternateId`),
    accountId: record.text(`${person}.id`),
    fields: {
      ip: record.text("client.ipAddress"),
      user_agent: record.text("client.userAgent.rawUserAgent"),
      // The hash of the browser's device cookie. `client.device` says only "Computer" or "Mobile".
      device: record.text("debugContext.debugData.dtHash"),
      session: record.text("authenticationContext.externalSessionId"),
      lat: record.text(`${PLACE}.geolocation.lat`),
      lon: record.text(`${PLACE}.geolocation.lon`),
      ip_country: record.text(`${PLACE}.country`),
    },
    metadata: {
      asn: record.text("securityContext.asNumber"),
      network: record.text("securityContext.asOrg", "securityContext.isp"),
      city: record.text(`${PLACE}.city`),
      anonymous: readFlag(record.text("securityContext.isProxy") ?? ""),
    },
  };
}
