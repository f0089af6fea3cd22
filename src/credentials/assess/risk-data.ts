import { isObject, type Json, type JsonObject } from "../../event/json.js";
import { canonicalJson } from "../canonical.js";
import { digestOf } from "../digest.js";
import { decodeJson } from "../keys/jws.js";
import type { Mandate } from "./mandates.js";
import type { SignedVerdict } from "./verdicts.js";

const OUR_KEY = "assay";
/** A mandate with one of these may be signed in ways that we do not know. */
export const SIGNATURES = ["merchant_authorization", "user_authorization", "signature", "signatures", "proof"];

/** Our own block is left out, so a mandate that we have answered has the hash that it came with. */
export function contentHashOf(content: unknown): string | undefined {
  let hashed = content;
  if (isObject(content) && (content.risk_data === null || isObject(content.risk_data))) {
    const { risk_data: given, ...rest } = content;
    const { [OUR_KEY]: _, ...others } = (given ?? {}) as JsonObject;
    hashed = Object.keys(others).length === 0 ? rest : { ...rest, risk_data: others };
  }
  const canonical = canonicalJson(hashed);
  return canonical === undefined ? undefined : digestOf(canonical);
}

/** The mandate as it was sent, with the verdict in its `risk_data` if that can break nothing. */
export function withRiskData({ given, form, type, content, wrapper }: Mandate, { jws, kid }: SignedVerdict): Json {
  const others = content.risk_data ?? {};
  // Whatever an open mandate holds, the closed one must repeat.
  const isFixed = form !== "json" || type.includes(".open.") || SIGNATURES.some((name) => content[name]);
  if (isFixed || !isObject(others)) return given;
  const payload = decodeJson(jws.split(".")[1] as string) as JsonObject;
  const { decision = null, score = null } = payload;
  const ours = { decision, score, vc_jws: jws, signing_key_id: kid, payload };
  const injected = { ...content, risk_data: { ...others, [OUR_KEY]: ours } } as JsonObject;
  return wrapper === undefined ? injected : { ...(given as JsonObject), [wrapper]: injected };
}
