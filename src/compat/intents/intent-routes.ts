import { close, isOpen } from "../../agents/ledger.js";
import { changeReservations } from "../../agents/reservations.js";
import { viewFor, viewIn } from "../../agents/routes/parts.js";
import { agentLocks } from "../../agents/store/books.js";
import type { View } from "../../agents/store/describing.js";
import { findAgent } from "../../agents/store/queries.js";
import { AssayError } from "../../errors.js";
import { eventFromJson } from "../../event/event.js";
import { type Route, type RouteRequest, route } from "../../http/route.js";
import { closed, IdParams } from "../../http/schemas.js";
import type { DeskParts } from "../../review/desk.js";
import { decideHold, findHold } from "../../review/holds/deciding.js";
import { restrictionBlocking } from "../../review/restrictions/blocking.js";
import type { Change } from "../../store/change.js";
import { Hash } from "../evm/raw-transaction.js";
import { chainsToAsk, type EvmSettings } from "../evm/settings.js";
import {
  type BroadcastRow,
  broadcastsOf,
  findIntent,
  type Intent,
  isReadyToSend,
  presentIntent,
  stateOf,
} from "./records.js";
import { IntentSchema } from "./schemas.js";

export function intentRoutes({ lane, idempotency, notifier, evm }: DeskParts & { evm: EvmSettings }): Route[] {
  /** Has `edit` change the intent as it is under its agent's lock, and answers with what that makes of it. */
  const changeIntent = async (
    operation: string,
    request: RouteRequest<unknown, unknown, { id: string }>,
    edit: (change: Change, intent: Intent) => Promise<Intent>,
  ): Promise<unknown> => {
    const { caller, params } = request;
    const { row } = await findIntent(viewFor(lane, caller), params.id, caller.agent);
    const work = async (change: Change): Promise<unknown> => {
      const view = viewIn(change, caller);
      return presentIntent(view, await edit(change, await findIntent(view, params.id)));
    };
    return idempotency.once(`${operation} ${params.id}`, request, work, agentLocks(row.organization, [row.agent]));
  };
  const common = { params: IdParams, response: IntentSchema };

  return [
    route({
      ...common,
      id: "getIntentStatus",
      method: "GET",
      path: "/api/intents/:id/status",
      summary: "Tell what has become of a validated payment",
      scope: "read",
      agentKeys: "also",
      async handle({ caller, params }) {
        const view = viewFor(lane, caller);
        const intent = await findIntent(view, params.id, caller.agent);
        const shown = presentIntent(view, intent);
        const mustNotSend =
          isReadyToSend(shown.status) && (await isStopped({ ...view, database: lane.store.primary }, intent));
        return mustNotSend ? { ...shown, status: "failed", blockReason: "circuit_breaker_active" } : shown;
      },
    }),
    route({
      ...common,
      id: "reportIntentTransaction",
      method: "POST",
      path: "/api/intents/:id/events",
      summary: "Report the transaction that was sent for an intent, to have it checked on chain",
      scope: "decide",
      agentKeys: "also",
      body: closed({ txHash: Hash }),
      takesIdempotencyKey: true,
      handle: (request) =>
        changeIntent("broadcast", request, async (change, intent) => {
          const { organization, actor } = request.caller;
          const { vault } = organization.surroundings;
          const { status } = stateOf(intent, change.now);
          if (!isReadyToSend(status))
            throw new AssayError("conflict", `The intent is ${status}, so it takes no transaction.`);
          const hash = request.body.txHash.toLowerCase();
          const token = vault.token(hash);
          if (await broadcastsOf(change.database, organization).where("token", "=", token).executeTakeFirst()) {
            throw new AssayError("conflict", "This transaction was reported for another intent.", { field: "txHash" });
          }
          const { sequence } = intent.row;
          const broadcast: BroadcastRow = {
            organization: organization.id,
            sequence,
            hash: vault.seal(hash),
            token,
            status: "broadcasted",
            block_number: null,
            gas_used: null,
            created_at: change.now,
            attempts: 0,
            due_at: chainsToAsk(intent.envelope, evm).length > 0 ? change.now : null,
          };
          change.writes.insert("broadcasts", broadcast);
          organization.audit.recordAct(change, "intent.broadcasted", actor, { sequence });
          return { ...intent, broadcast };
        }),
    }),
    route({
      ...common,
      id: "cancelIntent",
      method: "POST",
      path: "/api/intents/:id/cancel",
      summary: "Cancel an intent that was not paid, and give its amount back to the quotas",
      scope: "review",
      takesIdempotencyKey: true,
      handle: (request) =>
        changeIntent("cancel", request, async (change, intent) => {
          const { caller, params } = request;
          const { organization, actor } = caller;
          const { row, reservation } = intent;
          const { status } = stateOf(intent, change.now);
          const hasLapsed = row.status === "held" && status === "expired";
          if (!isOpen(reservation) || hasLapsed || status === "broadcasted" || status === "confirmed") {
            throw new AssayError("conflict", `The intent is ${status}, so it cannot be cancelled.`);
          }
          if (status === "approval_pending") {
            const hold = await findHold(change.database, organization, params.id, change.now);
            await decideHold(change, caller, hold, { outcome: "rejected", note: "Cancelled" }, notifier, undefined);
          }
          await changeReservations(change, organization, [row], (book, open) => close(book, open, "released"));
          organization.audit.recordAct(change, "intent.cancelled", actor, { sequence: row.sequence });
          return { ...intent, reservation: { ...reservation, status: "released" } };
        }),
    }),
  ];
}

async function isStopped(view: View, { row, event }: Intent): Promise<boolean> {
  const { status } = await findAgent(view.database, view.organization, row.agent);
  return status !== "active" || (await restrictionBlocking(view, eventFromJson(event))) !== undefined;
}
