import { Type } from "@sinclair/typebox";
import { derivedId } from "../../decisions/decide-routes.js";
import { findLogged } from "../../decisions/event-log.js";
import type { Decision } from "../../engine/decision.js";
import { AssayError } from "../../errors.js";
import { CURRENCY_PATTERN } from "../../event/currency.js";
import { compare, type Decimal, subtract } from "../../event/decimal.js";
import type { Draft, EventInput } from "../../event/event.js";
import { readEvent } from "../../event/read-event.js";
import { type Route, route } from "../../http/route.js";
import { choices, closed, IdParams, PAGE_QUERY, page, pageOf } from "../../http/schemas.js";
import type { KeyHolder } from "../../organizations/api-keys.js";
import { forStatuses } from "../../review/desk.js";
import { money } from "../checks/checks.js";
import { BUDGET_UNCHANGED } from "../gate.js";
import { Amount, invalid, readAmount } from "../inputs.js";
import type { Reservation } from "../model.js";
import { type ReservationJson, ReservationSchema } from "../schemas.js";
import { describeReservations } from "../store/describing.js";
import { findReservation, reservationsOf } from "../store/queries.js";
import { reservationOf } from "../store/rows.js";
import { RESERVATION_STATUSES, type ReservationStatus } from "../terms.js";
import { type AgentParts, agentAsked, described, viewFor } from "./parts.js";

const Part = closed({
  amount: Type.Optional(Amount),
  currency: Type.Optional(Type.String({ pattern: CURRENCY_PATTERN, description: "a currency code, such as USD" })),
});

/** Each is the event that any other source would send, with a clear error in place of a warning. */
interface Step {
  verb: string;
  summary: string;
  report: Pick<EventInput, "type" | "outcome">;
  from: readonly ReservationStatus[];
  merchantKeys?: Route["merchantKeys"];
  /** The most that it may be for, and the default. Without it, the step takes no amount. */
  most?(reservation: Reservation): Decimal;
}

const STEPS: readonly Step[] = [
  {
    verb: "settle",
    summary: "Record that a payment was made, in full or in part. The rest goes back to its budget",
    report: { type: "outcome", outcome: "authorized" },
    from: ["reserved", "expired"],
    most: ({ amount }) => amount,
  },
  {
    verb: "release",
    summary: "Record that a payment will not be made",
    report: { type: "outcome", outcome: "reversed" },
    from: ["held", "reserved"],
    merchantKeys: "also",
  },
  {
    verb: "refund",
    summary: "Record that some or all of a payment came back",
    report: { type: "refund" },
    from: ["reserved", "settled"],
    most: ({ status, amount, settled, refunded }) => (status === "settled" ? subtract(settled, refunded) : amount),
  },
];

export function reservationRoutes({ lane, intake }: AgentParts): Route[] {
  const { reader, primary } = lane.store;
  const get = async (caller: KeyHolder, id: string): Promise<ReservationJson | undefined> => {
    const row = await findReservation(reader, caller.organization, id, caller.agent);
    return (await describeReservations(viewFor(lane, caller), [row]))[0];
  };
  const stepRoute = (step: Step): Route =>
    route({
      id: `${step.verb}Reservation`,
      method: "POST",
      path: `/v1/reservations/:id/${step.verb}`,
      summary: step.summary,
      scope: "decide",
      merchantKeys: step.merchantKeys,
      params: IdParams,
      body: step.most ? Part : (closed({}) as typeof Part),
      mayLackBody: true,
      takesIdempotencyKey: true,
      response: ReservationSchema,
      async handle({ caller, params: { id }, body, idempotencyKey }) {
        const { organization } = caller;
        if (caller.merchant !== undefined) {
          const [payment] = await findLogged(primary, organization.id, [id]);
          if (payment?.event.merchant !== caller.merchant)
            throw new AssayError("not_found", "No reservation has this id.");
        }
        const amount = readAmount("amount", body.amount ?? null, 0, "positive");
        const draft = readEvent({ ...step.report, ref: id, amount, currency: body.currency });
        if (idempotencyKey !== undefined) draft.id = derivedId(caller, idempotencyKey);
        const reservation = reservationOf(await findReservation(primary, organization, id));
        const isRepeat = draft.id !== undefined && (await findLogged(primary, organization.id, [draft.id])).length > 0;
        if (!isRepeat) requireFit(step, reservation, draft);
        const { warnings }: Decision = JSON.parse(
          await intake.decide(organization, draft, { circumstances: { onlyFrom: step.from } }),
        );
        // Another report got there first.
        const unbooked = warnings?.find(({ code }) => code === BUDGET_UNCHANGED);
        if (unbooked !== undefined) throw new AssayError("conflict", `${unbooked.detail}.`);
        return get(caller, id);
      },
    });

  return [
    route({
      id: "listReservations",
      method: "GET",
      path: "/v1/reservations",
      summary: "List the payments that draw on a budget, the latest first",
      scope: "read",
      agentKeys: "also",
      query: closed({
        agent_id: Type.Optional(Type.String()),
        mandate_id: Type.Optional(Type.String()),
        status: Type.Optional(choices(RESERVATION_STATUSES)),
        ...PAGE_QUERY,
      }),
      response: pageOf(ReservationSchema),
      async handle({ caller, query }) {
        const agent = agentAsked(caller, query.agent_id);
        const { data, next_cursor } = await page(
          query,
          async (before = Number.MAX_SAFE_INTEGER, limit) => {
            let all = reservationsOf(reader, caller.organization)
              .where("sequence", "<", before)
              .orderBy("sequence", "desc")
              .limit(limit);
            if (agent !== undefined) all = all.where("agent", "=", agent);
            if (query.mandate_id !== undefined) all = all.where("mandate", "=", query.mandate_id);
            const rows = await forStatuses(
              query.status,
              (status) => (status ? all.where("status", "=", status) : all).execute(),
              (a, b) => b.sequence - a.sequence,
            );
            return described(rows.slice(0, limit), (some) => describeReservations(viewFor(lane, caller), some));
          },
          ({ row }) => row.sequence,
          ({ shown }) => shown,
        );
        return { data: data.filter((shown) => shown !== undefined), next_cursor };
      },
    }),
    route({
      id: "getReservation",
      method: "GET",
      path: "/v1/reservations/:id",
      summary: "Get a payment's reservation, which also tells whether it was approved",
      scope: "read",
      agentKeys: "also",
      params: IdParams,
      response: ReservationSchema,
      handle: ({ caller, params }) => get(caller, params.id),
    }),
    ...STEPS.map(stepRoute),
  ];
}

function requireFit({ verb, from, most }: Step, reservation: Reservation, { amount, currency }: Draft): void {
  const { status } = reservation;
  if (!from.includes(status))
    throw new AssayError("conflict", `The payment is ${status}, so there is nothing to ${verb}.`);
  if ((currency ?? reservation.currency) !== reservation.currency)
    throw invalid("currency", `the payment's, ${reservation.currency}`);
  if (most === undefined) return;
  const limit = most(reservation);
  if (amount === undefined ? limit !== 0 || verb === "settle" : compare(amount, limit) <= 0) return;
  throw new AssayError("conflict", `There is only ${money(limit, reservation.currency)} to ${verb}.`, {
    field: "amount",
  });
}
