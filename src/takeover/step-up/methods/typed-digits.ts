import { AssayError } from "../../../errors.js";

/** People paste codes with spaces, and some keyboards type wide digits. What is no code at all costs no attempt. */
export function typedDigits(code: string): string {
  const digits = code.normalize("NFKC").replace(/[\s-]/g, "");
  if (/^\d{6,8}$/.test(digits)) return digits;
  throw new AssayError("invalid_request", '"code" must be the digits of the code.', { field: "code" });
}
