import { refusal } from "../../errors.js";
import { type Jwk, type PublicKey, readPublicKey, UnusableKey } from "../keys/public-key.js";

/** A key that an administrator gives, and the members of it that are worth storing. */
export function readKeyInput(field: string, given: unknown): { key: PublicKey; stored: Jwk } {
  try {
    const key = readPublicKey(given);
    const { jwk, kid, alg } = key;
    return { key, stored: { ...jwk, ...(kid !== undefined && { kid }), ...(alg !== undefined && { alg }) } };
  } catch (error) {
    throw error instanceof UnusableKey ? refusal(field, error.message) : error;
  }
}
