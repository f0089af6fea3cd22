import { FAILURES, signInId } from "../../../takeover/logs/entra-terms.js";
import type { LogRecord } from "../../../takeover/logs/log-record.js";
import { addressOf } from "./addresses.js";
import { NamedValues, type Reader } from "./reading.js";

/** Records from before 2021 name the error, and have no number. */
const CODES_BY_ERROR = new Map([
  ["InvalidUserNameOrPassword", "50126"],
  ["UserAccountNotFound", "50034"],
  ["IdsLocked", "50053"],
  ["InvalidPasswordNullPassword", "50056"],
  ["UserDisabled", "50057"],
  ["BlockedByConditionalAccess", "53003"],
]);
/** This prompt comes after every factor, and its record may be the only one of the login. */
const STAY_SIGNED_IN = new Set(["50140", "KmsiInterrupt"]);

export const LOGIN_READERS: Record<string, Reader> = {
  UserLoggedIn(record, id) {
    const code = codeOf(record) ?? "0";
    return readLogin(record, id, STAY_SIGNED_IN.has(code) ? "0" : code);
  },
  UserLoginFailed: (record, id) => readLogin(record, id, codeOf(record) ?? "failure"),
};

function codeOf(record: LogRecord): string | undefined {
  const number = record.text("ErrorNumber");
  if (number !== undefined && number !== "0") return number;
  const error = record.text("LogonError");
  return CODES_BY_ERROR.get(error ?? "") ?? error;
}

function readLogin(record: LogRecord, id: string, code: string): ReturnType<Reader> {
  const success = code === "0";
  if (!success && !FAILURES.has(code) && code !== "failure") return { aside: `result ${code}` };
  const names = [record.text("UserId"), ...record.items("Actor").map((actor) => actor.text("ID"))];
  const device = new NamedValues(record, "DeviceProperties");
  const request = new NamedValues(record, "ExtendedProperties");
  return {
    id: signInId(id, code),
    event: { type: "login", success },
    name: names.map(addressOf).find(Boolean),
    fields: {
      ip: record.text("ClientIP", "ActorIpAddress"),
      user_agent: request.text("UserAgent"),
      device: device.text("Id"),
      session: device.text("SessionId"),
    },
    metadata: {
      application: record.text("ApplicationId"),
      request_type: request.text("RequestType"),
      failure: success ? undefined : code,
    },
  };
}
