import { isObject, type Json, type JsonObject } from "../../event/json.js";
import { digestOf } from "../digest.js";
import { type PublicKey, readPublicKey, UnusableKey } from "../keys/public-key.js";
import { stop } from "./codes.js";
import { readSdJwt, type SdJwt } from "./sd-jwt.js";
import { isOpen, type Mandate, type OpenMandate, shapeFaultOf } from "./shapes.js";

/** Hiding an entry of these only narrows what the agent may do. */
const ALTERNATIVES = ["allowed", "acceptable_items"];

/** One SD-JWT of a chain. */
export interface Link<Held extends Mandate | undefined = Mandate | undefined> extends SdJwt {
  /** Undefined in a person's credential. */
  mandate: Held;
  /** Of `header.payload`, which nobody but the signer can vary. */
  digest: string;
  /** Tells it from the other mandates under the same signature. */
  name: string;
  /** The key that may sign the next link. */
  delegate: PublicKey | undefined;
}

export type OpenLink = Link<OpenMandate>;

export function isOpenLink(link: Link): link is OpenLink {
  return link.mandate !== undefined && isOpen(link.mandate);
}

export function readLink(text: string): Link {
  const token = readSdJwt(text);
  const digest = digestOf(token.jwt.signed);
  const { delegate_payload: payload, vct, constraints, cnf } = token.claims;
  if (payload === undefined) {
    // Taken for a credential, a mandate in the wrong place would give its key a free hand.
    if (typeof vct !== "string" || vct.startsWith("mandate.") || constraints !== undefined || cnf === undefined) {
      stop("mandate.malformed", 'A JWT has no "delegate_payload", and is no credential with "vct" and "cnf"');
    }
    return Object.assign(token, { mandate: undefined, digest, name: digest, delegate: keyIn(cnf) });
  }
  const [element] = Array.isArray(payload) && payload.length === 1 ? payload : [];
  if (!isObject(element)) stop("mandate.malformed", '"delegate_payload" must disclose exactly one mandate');
  const mandate = readMandate(element as JsonObject, token);
  const delegate = isOpen(mandate) ? keyIn(mandate.cnf) : undefined;
  return Object.assign(token, { mandate, digest, name: digest + (token.slots.get(element) ?? ""), delegate });
}

/** A hidden member of an object cannot be told from a decoy. AP2's SDK puts no decoy in a list. */
export function checkNothingHidden({ mandate, incomplete }: OpenLink, allowsDecoys: boolean): void {
  const hidden = incomplete.size > 0 ? lackingIn(mandate as unknown as Json, incomplete) : [];
  if (hidden.some((each) => Array.isArray(each))) {
    stop("mandate.constraint_unresolved", "The open mandate withholds a constraint, or a part of one");
  }
  if (hidden.length > 0 && !allowsDecoys) {
    stop("mandate.constraint_unresolved", "The open mandate withholds a term, or has decoys without allow_ap2_decoys");
  }
}

function readMandate(given: JsonObject, { incomplete }: SdJwt): Mandate {
  // The merchant's own copy may stand in for a checkout that is withheld.
  const shown = given.vct === "mandate.checkout.1" && incomplete.has(given) ? { checkout_jwt: "", ...given } : given;
  const found = shapeFaultOf(shown);
  if (found === undefined) return shown as unknown as Mandate;
  const isClosed = given.vct === "mandate.checkout.1" || given.vct === "mandate.payment.1";
  const mayBeHidden = !isClosed && lackingIn(given, incomplete).length > 0;
  const code = found.isUnknownConstraint || mayBeHidden ? "mandate.constraint_unresolved" : "mandate.malformed";
  stop(code, `The mandate's "${found.field}" ${found.fault}`);
}

/** The objects and lists that have a digest without a disclosure, apart from alternatives. */
function lackingIn(value: Json, incomplete: ReadonlySet<Json>): Json[] {
  if (typeof value !== "object" || value === null) return [];
  const within = Object.entries(value).flatMap(([name, member]) =>
    ALTERNATIVES.includes(name) ? [] : lackingIn(member, incomplete),
  );
  return incomplete.has(value) ? [value, ...within] : within;
}

function keyIn(confirmation: unknown): PublicKey {
  try {
    return readPublicKey(isObject(confirmation) ? confirmation.jwk : undefined);
  } catch (error) {
    if (error instanceof UnusableKey) stop("mandate.malformed", `The key in "cnf" ${error.message}`);
    throw error;
  }
}
