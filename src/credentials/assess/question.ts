import { AssayError, quote, refusal } from "../../errors.js";
import type { Draft, FieldName } from "../../event/event.js";
import type { JsonObject } from "../../event/json.js";
import { agreeOnVersion } from "../a2a/version.js";
import { readCallersEvent } from "../callers-event.js";
import { AGENT_REQUEST } from "../verify/verifying.js";
import { type Mandate, readMandate } from "./mandates.js";
import { type AssessmentJson, type AssessRequestJson, KIND } from "./schemas.js";

/** The mandate or the credentials say these. */
const NOT_FOR_CALLERS: readonly FieldName[] = [
  ...(["id", "type", "time", "ref", "agent", "mandate"] as const),
  ...(["merchant", "payee", "amount", "currency"] as const),
];

/** One call of /v1/assess, read. */
export interface Question {
  body: AssessRequestJson;
  mandate: Mandate;
  a2a: AssessmentJson["a2a"];
  card: JsonObject | undefined;
  draft: Draft;
  /** By the process's own clock. */
  startedAt: number;
}

/**
 * @param text the body as it was sent
 * @param versions of A2A, from the header and the query
 */
export function readQuestion(body: AssessRequestJson, text: string, versions: (string | undefined)[]): Question {
  const startedAt = performance.now();
  const { kind, mandateType, a2a: block, event } = body;
  if ((kind ?? KIND) !== KIND) {
    const message = `The kind ${quote(kind as string)} is not assessed here: only ${KIND} is. Send other actions to /v1/decide.`;
    throw new AssayError("invalid_request", message, { field: "kind" });
  }
  const a2a =
    block || versions.some((each) => each !== undefined)
      ? {
          version: agreeOnVersion([...versions, block?.version ?? undefined]),
          task_id: block?.task_id ?? null,
          context_id: block?.context_id ?? null,
        }
      : null;
  // RFC 8785 takes every number for a double, whereas `body` has the long ones as text.
  const plain = JSON.parse(text);
  const mandate = readMandate(plain.mandate, mandateType ?? undefined);
  const { money, payee, description } = mandate.terms;
  if (body.related_mandates?.length && (mandate.form !== "sd_jwt" || money === undefined)) {
    throw refusal("related_mandates", "goes only with an SD-JWT chain that is closed");
  }
  const fields = { type: money ? "payment" : AGENT_REQUEST, merchant: payee, reason: event?.reason ?? description };
  const draft = { ...readCallersEvent(event ?? {}, NOT_FOR_CALLERS, fields), ...money };
  return { body, mandate, a2a, card: plain.a2a?.agent_card ?? undefined, draft, startedAt };
}
