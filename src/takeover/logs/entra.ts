import { MINUTE_MS } from "../../event/time.js";
import { readFlag } from "../../files/values/spellings.js";
import { CHANGES, FAILURES, signInId, WRONG_CREDENTIALS } from "./entra-terms.js";
import { changeEntry, methodOf } from "./entries.js";
import type { Entry, LogFormat, Skipped, Step } from "./log-format.js";
import type { LogRecord } from "./log-record.js";

const CODES_BY_WORD = new Map([
  ["success", "0"],
  ["failure", "failure"],
]);
/** Not "MFA requirement satisfied by claim in the token", which a stolen session says too. */
const COMPLETED = /^MFA (?:successfully completed|completed in )/i;
const GUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

export const ENTRA: LogFormat = {
  provider: "entra",
  title: "Entra's logs",
  marks: ["properties", "userPrincipalName", "servicePrincipalId", "activityDisplayName"],
  open,
  timePaths: ["createdDateTime", "activityDateTime", "time", "TimeGenerated", "Date"],
  read: (record) => (isAudit(record) ? readAudit(record) : readSignIn(record)),
  stepOf,
};

function open(outer: LogRecord): LogRecord | undefined {
  // Azure Monitor puts the record under `properties`.
  const isWrapped = outer.has("properties") && outer.has("operationName", "resultType");
  const record = isWrapped ? outer.child("properties").within(outer) : outer;
  const isSignIn =
    record.has("userPrincipalName", "servicePrincipalId") && record.has("resultType", "status.errorCode");
  const isPortals = record.has("Request ID") && record.has("Sign-in error code");
  const isMonitors = isWrapped && outer.has("category") && outer.has("tenantId");
  return isSignIn || isPortals || isMonitors || isAudit(record) ? record : undefined;
}

function isAudit(record: LogRecord): boolean {
  return record.has("activityDisplayName") && record.has("targetResources");
}

function readSignIn(record: LogRecord): Entry | Skipped {
  const category = record.text("category");
  const name = record.text("userPrincipalName", "Username");
  const accountId = record.text("userId");
  const isOtherLog = category !== undefined && !/^(?:NonInteractiveUser|ADFS)?SignIn(?:Logs)?$/i.test(category);
  if (isOtherLog) return { skipped: category };
  if ((name ?? accountId) === undefined && record.has("servicePrincipalId")) {
    return { skipped: "an application's sign-in" };
  }
  const code = codeOf(record);
  const success = code === "0";
  // A script that sends a password is not interactive either, and is how spraying is done.
  const sentPassword = WRONG_CREDENTIALS.has(code) || record.text("authenticationProtocol")?.toLowerCase() === "ropc";
  if (!isInteractive(record, category) && !sentPassword) return { skipped: "a non-interactive sign-in" };
  if (!success && !FAILURES.has(code) && code !== "failure") return { skipped: `a sign-in with the result ${code}` };
  const id = record.text("id", "Request ID");
  const flow = success ? record.text("correlationId") : undefined;
  const ip = record.text("ipAddress", "callerIpAddress");
  const { city, ...place } = placeOf(record);
  const risks = [...record.texts("riskEventTypes"), ...record.texts("riskEventTypes_v2")];
  return {
    kind: "sign-in",
    id: signInId(id, code),
    event: { type: "login", success },
    // Until a sign-in is through, its name may be the user's id.
    name: name !== undefined && GUID.test(name) ? undefined : name,
    accountId: accountId ?? name,
    fields: {
      ip,
      user_agent: record.text("userAgent"),
      device: record.text("deviceDetail.deviceId", "Device ID"),
      session: record.text("sessionId"),
      ...place,
    },
    metadata: {
      asn: record.text("autonomousSystemNumber"),
      city,
      anonymous: risks.includes("anonymizedIPAddress") || undefined,
      application: record.text("appDisplayName", "Application"),
      failure: success ? undefined : code,
    },
    // The client chooses the correlation id, so by itself it must not hide a login.
    act: flow === undefined ? undefined : { key: `${flow} ${ip}`, withinMs: MINUTE_MS, givesWay: true },
  };
}

/** The second factor may be on the prompt to stay signed in, and the success after it then tells only of a token. */
function stepOf(record: LogRecord): Step | undefined {
  if (isAudit(record) || !["0", "50140"].includes(codeOf(record))) return undefined;
  const flow = record.text("correlationId");
  const person = record.text("userId", "userPrincipalName", "Username");
  const signIn = flow && `${person} ${flow} ${record.text("ipAddress", "callerIpAddress")}`;
  const steps = record.items("authenticationDetails");
  const proof = steps.find(
    (step) =>
      readFlag(step.text("succeeded") ?? "") === true &&
      step.text("authenticationMethod")?.toLowerCase() !== "previously satisfied" &&
      COMPLETED.test(step.text("authenticationStepResultDetail") ?? ""),
  );
  const summary = record.text("status.additionalDetails", "Multifactor authentication result") ?? "";
  if (proof === undefined && (steps.length > 0 || !COMPLETED.test(summary))) return { signIn, passed: undefined };
  const method =
    proof?.text("authenticationMethod") ??
    record.text("mfaDetail.authMethod", "Multifactor authentication auth method");
  return { signIn, passed: methodOf(method) };
}

function codeOf(record: LogRecord): string {
  const written = record.text("status.errorCode", "Sign-in error code", "resultType", "Status") ?? "none";
  return CODES_BY_WORD.get(written.toLowerCase()) ?? written.replace(/\.0$/, "");
}

/** The category goes first, since older records of browsers' sign-ins say that they are not interactive. */
function isInteractive(record: LogRecord, category: string | undefined): boolean {
  if (category !== undefined && !/^ADFS/i.test(category)) return !/^NonInteractive/i.test(category);
  return readFlag(record.text("isInteractive") ?? "") !== false;
}

function placeOf(record: LogRecord): Record<"lat" | "lon" | "ip_country" | "city", string | undefined> {
  const place = record.child(record.has("LocationDetails") ? "LocationDetails" : "location");
  // The portal writes "Leeds, England, GB", and Log Analytics only the country.
  const parts = (record.text("location") ?? "").split(",").map((part) => part.trim() || undefined);
  return {
    lat: place.text("geoCoordinates.latitude"),
    lon: place.text("geoCoordinates.longitude"),
    ip_country: place.text("countryOrRegion") ?? parts.at(-1),
    city: place.text("city") ?? (parts.length === 3 && !place.has("city") ? parts[0] : undefined),
  };
}

function readAudit(record: LogRecord): Entry | Skipped {
  const kind = record.text("activityDisplayName") ?? "no activity";
  const change = CHANGES.get(kind.toLowerCase());
  if (change === undefined) return { skipped: kind };
  const result = record.text("result") ?? "no result";
  if (result.toLowerCase() !== "success") return { skipped: `${kind} (${result})` };
  const entry = {
    kind,
    id: record.text("id"),
    name: record.text("targetResources.0.userPrincipalName"),
    accountId: record.text("targetResources.0.id"),
    fields: { ip: record.text("initiatedBy.user.ipAddress") },
    metadata: {},
  };
  return changeEntry(entry, change, record.text("initiatedBy.user.userPrincipalName", "initiatedBy.app.displayName"));
}
