import { MINUTE_MS, SECOND_MS } from "../../event/time.js";
import { changeEntry, changesBy } from "./entries.js";
import type { Act, Entry, LogFormat, Skipped, Step } from "./log-format.js";
import type { LogRecord } from "./log-record.js";

/** A browser's login, and the grants that take a credential with no browser. */
const SUCCESSES = new Set("s scoa sens sepft seotpft seoobft sercft".split(" "));
/** The grants that take a one-time password, a code or push by another channel, or a recovery code. */
const FACTOR_GRANTS = new Set(["seotpft", "seoobft", "sercft"]);
const WRONG_FACTORS = "feotpft feoobft fercft gd_auth_failed gd_auth_rejected gd_recovery_failed".split(" ");
/** Attack protection logs these for an attempt that it stops, or beside the failure that set it off. */
const BLOCKS = new Set(["limit_wc", "limit_mu", "pwd_leak"]);
const FAILURES = new Set([..."f fp fu fc fcoa fens fepft fepotpft".split(" "), ...WRONG_FACTORS, ...BLOCKS]);
const CHANGES = changesBy({
  password: ["scp"],
  mfa: ["gd_enrollment_complete", "gd_unenroll"],
  email: ["sce"],
  phone: ["scpn"],
});
const OWN_FIELDS = ["connection_id", "tenant_name", "strategy_type", "isMobile"];
const LOG_ID = /^\d{50,}$/;
const NO_BROWSER = "Other 0.0.0 / Other 0.0.0";

export const AUTH0: LogFormat = {
  provider: "auth0",
  title: "Auth0's log",
  marks: ["log_id", "_id", "data", "detail"],
  open,
  timePaths: ["date"],
  read,
  stepOf,
};

function open(record: LogRecord): LogRecord | undefined {
  // A stream puts the record under `data`, and EventBridge puts that under `detail`.
  const envelope = record.has("detail.data") ? record.child("detail") : record;
  const inner = envelope.has("data.type") ? envelope.child("data") : envelope;
  const type = inner.text("type");
  if (type === undefined || !inner.has("date") || inner.has("amount")) return undefined;
  const hasId = inner.has("log_id", "_id") || envelope.has("log_id");
  const isKnownType = SUCCESSES.has(type) || FAILURES.has(type) || CHANGES.has(type) || type === "sapi";
  const isStreamed = inner !== envelope && envelope.has("log_id");
  const hasOwnField = inner.has(...OWN_FIELDS) || LOG_ID.test(inner.text("log_id", "_id") ?? "");
  if (!(isKnownType && inner.has("ip")) && !(hasId && (isStreamed || hasOwnField))) return undefined;
  return inner.within(envelope);
}

function read(record: LogRecord): Entry | Skipped {
  const kind = record.text("type") as string;
  const change = CHANGES.get(kind);
  if (change !== undefined) return changeEntry(entryOf(record, kind), change, undefined);
  const success = SUCCESSES.has(kind);
  if (!success && !FAILURES.has(kind)) return { skipped: kind };
  const entry = entryOf(record, kind);
  return { ...entry, event: { type: "login", success }, act: actOf(kind, success, entry.fields.ip ?? "") };
}

function stepOf(record: LogRecord): Step | undefined {
  const kind = record.text("type") as string;
  if (FACTOR_GRANTS.has(kind)) return { signIn: undefined, passed: kind === "seotpft" ? "totp" : "other" };
  const prompts = kind === "s" ? record.child("details").items("prompts") : [];
  const isProof = (prompt: LogRecord): boolean =>
    prompt.text("name") === "mfa" && prompt.texts("performed_amr").includes("mfa");
  return prompts.some(isProof) ? { signIn: undefined, passed: "other" } : undefined;
}

/** An embedded form's check of the password, `scoa`, is followed by the login itself. */
function actOf(kind: string, success: boolean, ip: string): Act {
  return success
    ? { key: `success ${ip}`, withinMs: MINUTE_MS, givesWay: kind === "scoa" }
    : { key: `failure ${ip}`, withinMs: SECOND_MS, givesWay: BLOCKS.has(kind) };
}

function entryOf(record: LogRecord, kind: string): Omit<Entry, "event"> {
  const accountId = record.text("user_id");
  const name = record.text("user_name");
  const userAgent = record.text("user_agent");
  return {
    kind,
    id: record.text("log_id", "_id"),
    // A social account without an address goes by its full name, which strangers share.
    name: accountId !== undefined && name?.includes(" ") ? undefined : name,
    accountId,
    fields: {
      ip: record.text("ip"),
      user_agent: userAgent === NO_BROWSER ? undefined : userAgent,
      session: record.text("details.session_id"),
      lat: record.text("location_info.latitude"),
      lon: record.text("location_info.longitude"),
      ip_country: record.text("location_info.country_code"),
    },
    metadata: { city: record.text("location_info.city_name"), application: record.text("client_name") },
  };
}
