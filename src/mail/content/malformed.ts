import { AssayError } from "../../errors.js";

/** The fault completes "The message …", and must quote nothing from it. */
export function malformed(fault: string): AssayError {
  return new AssayError("invalid_message", `The message ${fault}.`);
}
