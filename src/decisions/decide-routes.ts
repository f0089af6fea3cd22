import { Type } from "@sinclair/typebox";
import type { AgentPayments } from "../agents/payments.js";
import { sha256 } from "../audit/chain.js";
import { AssayError, atIndex } from "../errors.js";
import type { Draft } from "../event/event.js";
import { parseJson } from "../event/json.js";
import { readEvent } from "../event/read-event.js";
import { JSON_TYPE, KIB, MIB, NDJSON_TYPE, type RequestBody } from "../http/body.js";
import type { Idempotency } from "../http/idempotency.js";
import { type Route, route } from "../http/route.js";
import { listOf } from "../http/schemas.js";
import type { KeyHolder } from "../organizations/api-keys.js";
import type { Intake } from "./intake.js";

const MAX_BATCH_EVENTS = 10_000;

interface Parts {
  intake: Intake;
  idempotency: Idempotency;
  payments: AgentPayments;
}

export function decideRoutes({ intake, idempotency, payments }: Parts): Route[] {
  return [
    route({
      id: "decide",
      method: "POST",
      path: "/v1/decide",
      summary: "Decide one event",
      scope: "decide",
      agentKeys: "also",
      accepts: { [JSON_TYPE]: Type.Ref("Event") },
      bodyLimit: 256 * KIB,
      takesIdempotencyKey: true,
      response: Type.Ref("Decision"),
      handle({ caller, raw, idempotencyKey }) {
        const draft = readEvent(parseJson(raw.text));
        if (idempotencyKey !== undefined) draft.id ??= derivedId(caller, idempotencyKey);
        if (caller.agent !== undefined) return payments.decide(caller, draft);
        return intake.decide(caller.organization, draft);
      },
    }),
    route({
      id: "decideEvents",
      method: "POST",
      path: "/v1/events",
      summary: "Decide many events, in order: all of them or none",
      scope: "decide",
      accepts: {
        [JSON_TYPE]: Type.Array(Type.Ref("Event"), { maxItems: MAX_BATCH_EVENTS }),
        [NDJSON_TYPE]: Type.String({ description: "One event a line" }),
      },
      bodyLimit: 10 * MIB,
      takesIdempotencyKey: true,
      response: listOf(Type.Ref("Decision")),
      async handle({ caller, raw, idempotencyKey }) {
        const { organization } = caller;
        const drafts = readBatch(raw);
        if (idempotencyKey !== undefined) {
          // The events' ids make a retry count once. This refuses the key for any other batch.
          const body = { events: sha256(JSON.stringify(drafts)) };
          await idempotency.once("decideEvents", { caller, body, idempotencyKey }, () => null);
          const batchId = derivedId(caller, idempotencyKey);
          // The first event takes the key's own id, so that the key's reuse on either route shows as a conflict.
          for (const [index, draft] of drafts.entries()) draft.id ??= index === 0 ? batchId : `${batchId}_${index}`;
        }
        return `{"data":[${(await intake.decideAll(organization, drafts)).join(",")}]}`;
      },
    }),
  ];
}

/** An event's id from an `Idempotency-Key`. Each agent has keys of its own. */
export function derivedId({ organization, agent, merchant }: KeyHolder, idempotencyKey: string): string {
  const shared = merchant === undefined ? "idempotency" : `idempotency at ${merchant}`;
  const space = agent === undefined ? shared : `idempotency of ${agent}`;
  return `evt_${organization.surroundings.vault.token(`${space}\n${idempotencyKey}`)}`;
}

function readBatch({ type, text }: RequestBody): Draft[] {
  const isLines = type === NDJSON_TYPE;
  const items = isLines ? text.split("\n").filter((line) => line.trim() !== "") : parseJson(text, checkBatchSize);
  if (!Array.isArray(items)) {
    throw new AssayError("invalid_request", `Send a JSON array of events, or one event a line as ${NDJSON_TYPE}.`);
  }
  checkBatchSize(items.length);
  return items.map((item: unknown, index) => {
    try {
      return readEvent(isLines ? parseJson(item as string) : item);
    } catch (error) {
      throw atIndex(error, index);
    }
  });
}

function checkBatchSize(events: number): void {
  const limit = MAX_BATCH_EVENTS;
  if (events <= limit) return;
  throw new AssayError("too_large", `The request has more than the limit of ${limit} events.`, { limit });
}
