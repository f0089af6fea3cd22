import { AssayError, quote } from "../../errors.js";

export const A2A_VERSION = "A2A-Version";
const SUPPORTED = ["0.3", "1.0"];
/** What an empty version means. */
const ASSUMED = "0.3";

/** The version that a request's header, query and block agree on. Those that are absent are undefined. */
export function agreeOnVersion(stated: readonly (string | undefined)[]): string {
  const given = stated.flatMap((each) => each?.trim() || []);
  // A patch number has no bearing on the protocol.
  const [version = ASSUMED, other] = new Set(given.map((each) => /^(\d+\.\d+)\.\d+$/.exec(each)?.[1] ?? each));
  if (other === undefined && SUPPORTED.includes(version)) return version;
  const message =
    other === undefined
      ? `A2A version ${quote(version)} is not supported. Use ${SUPPORTED.join(" or ")}.`
      : `The request states both A2A version ${quote(version)} and ${quote(other)}.`;
  throw new AssayError("unsupported_version", message, { field: A2A_VERSION });
}
