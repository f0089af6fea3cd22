import { AssayError, quote } from "../../errors.js";
import type { JsonObject } from "../../event/json.js";
import { VCTS } from "../ap2/shapes.js";
import { type Jwt, readJwt } from "../keys/jws.js";
import { type PublicKey, readPublicKey, UnusableKey } from "../keys/public-key.js";
import { lastMandateOf } from "./chains.js";
import { FIRST_VERSION, WRAPPER } from "./first-version.js";
import { contentHashOf } from "./risk-data.js";
import type { FORMS } from "./schemas.js";
import { readSecondVersion } from "./second-version.js";
import { invalidMandate, type Terms, valueAt, withinTimesOf } from "./terms.js";

const TYPES: readonly string[] = [...VCTS, ...Object.keys(FIRST_VERSION)];
/** The members in which a receiver may look for what is paid, and the types that have them. */
const PAYING_MEMBERS: Readonly<Record<string, readonly string[]>> = {
  vct: VCTS,
  payment_amount: ["mandate.payment.1", "mandate.payment.open.1"],
  contents: ["CartMandate"],
  payment_mandate_contents: ["PaymentMandate"],
};

/** A mandate of a proper shape. None of its signatures is checked yet. */
export interface Mandate {
  /** As it was sent. */
  given: string | JsonObject;
  form: (typeof FORMS)[number];
  type: string;
  content: JsonObject;
  /** The member of `given` that holds the content, if one does. */
  wrapper: string | undefined;
  hash: string;
  terms: Terms;
  /** Its `cnf.jwk`. */
  key: PublicKey | undefined;
  jwt: Jwt | undefined;
}

export function readMandate(given: string | JsonObject, statedType: string | undefined): Mandate {
  const stated = statedType?.replace(WRAPPER, "");
  if (stated !== undefined && !TYPES.includes(stated)) throw unknownType("mandateType", stated);
  const { form, outer, jwt } = unpack(given);
  const { type, wrapper } = typeOf(outer, stated);
  if ((stated ?? type) !== type) throw invalidMandate("", `is of the type ${type}, and "mandateType" says ${stated}`);
  const content = (wrapper === undefined ? outer : outer[wrapper]) as JsonObject;
  const read = FIRST_VERSION[type]?.read(content) ?? readSecondVersion(content, form === "sd_jwt");
  const terms = form === "json" && type in FIRST_VERSION ? read : withinTimesOf(outer, read);
  refuseMixed(content, type);
  const hash = contentHashOf(content);
  if (hash === undefined) throw invalidMandate("", "holds a number or a text that RFC 8785 cannot write");
  return { given, form, type, content, wrapper, hash, terms, key: boundKeyOf(content), jwt };
}

function unpack(given: string | JsonObject): Pick<Mandate, "form" | "jwt"> & { outer: JsonObject } {
  if (typeof given !== "string") return { form: "json", outer: given, jwt: undefined };
  if (given.includes("~")) return { form: "sd_jwt", outer: lastMandateOf(given), jwt: undefined };
  const jwt = readJwt(given);
  if (jwt === undefined) throw invalidMandate("", "must be a JSON object, a compact JWS of one, or an SD-JWT chain");
  // RFC 8785 takes every number for a double.
  const outer = JSON.parse(Buffer.from(given.split(".")[1] as string, "base64url").toString());
  return { form: "jws", outer, jwt };
}

function typeOf(outer: JsonObject, stated: string | undefined): { type: string; wrapper?: string } {
  const { vct } = outer;
  if (vct !== undefined) {
    if (typeof vct === "string" && VCTS.some((each) => each === vct)) return { type: vct };
    throw unknownType("mandate.vct", typeof vct === "string" ? vct : JSON.stringify(vct));
  }
  const names = Object.keys(FIRST_VERSION);
  const wrapped = names.filter((name) => WRAPPER + name in outer);
  const found = wrapped.length > 0 ? wrapped : names.filter((name) => (FIRST_VERSION[name]?.mark as string) in outer);
  if (found.length === 0 && stated !== undefined) return { type: stated };
  const type = found.length === 1 ? found[0] : found.find((name) => name === stated);
  if (type !== undefined) return wrapped.length > 0 ? { type, wrapper: WRAPPER + type } : { type };
  const message =
    found.length > 1
      ? 'This holds several mandates. Name one in "mandateType".'
      : `The mandate has no "vct", and is none of ${names.join(", ")}.`;
  throw new AssayError("invalid_request", message, { field: "mandateType" });
}

/** Otherwise a large payment could carry the approval of a small one, or of an intent, under its own hash. */
function refuseMixed(content: JsonObject, type: string): void {
  for (const [member, types] of Object.entries(PAYING_MEMBERS)) {
    if (valueAt(content, member) !== undefined && !types.includes(type)) {
      throw invalidMandate(member, `belongs to another type of mandate than ${type}`);
    }
  }
}

function unknownType(field: string, type: string): AssayError {
  const message = `The mandate type ${quote(type)} is unknown. Use one of ${TYPES.join(", ")}.`;
  return new AssayError("invalid_request", message, { field });
}

function boundKeyOf(content: JsonObject): PublicKey | undefined {
  if (valueAt(content, "cnf") === undefined) return undefined;
  try {
    return readPublicKey(valueAt(content, "cnf.jwk"));
  } catch (error) {
    throw error instanceof UnusableKey ? invalidMandate("cnf.jwk", error.message) : error;
  }
}
