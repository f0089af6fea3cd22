import { Type } from "@sinclair/typebox";
import { asStored, ENTITY_QUERY, entitiesIn } from "../../decisions/entity-filter.js";
import { AssayError } from "../../errors.js";
import { EVENT_TYPE } from "../../event/fields.js";
import { RESTRICTING_ACTIONS, usualAction } from "../../event/measures.js";
import { type Route, type RouteRequest, route } from "../../http/route.js";
import {
  Code,
  choice,
  choices,
  closed,
  Duration,
  IdParams,
  nullable,
  PAGE_QUERY,
  pageOf,
  readDurationMs,
} from "../../http/schemas.js";
import { type DeskParts, deskLock, withoutCardNumbers } from "../desk.js";
import { pageByStatus } from "../paging.js";
import { EntityRef, Note, RestrictionSchema } from "../schemas.js";
import { RESTRICTION_STATUSES } from "../terms.js";
import type { Restriction } from "./memory.js";
import { asOf, describeRestrictions, findRestriction, restrictionsOf } from "./records.js";
import { MAX_RESTRICTION_MS, Restricting } from "./restricting.js";

export const RestrictionReason = Type.String({
  maxLength: 500,
  pattern: "\\S",
  description: "text of 1 to 500 characters",
});

const NewRestriction = closed({
  entity: EntityRef,
  reason: RestrictionReason,
  code: Type.Optional(Code),
  action: Type.Optional(choice(RESTRICTING_ACTIONS)),
  types: Type.Optional(
    nullable(
      Type.Array(Type.String({ pattern: EVENT_TYPE.source }), { minItems: 1, maxItems: 20 }),
      "a list of 1 to 20 types of event, such as payment",
    ),
  ),
  duration: Type.Optional(nullable(Duration)),
  until_cleared: Type.Optional(RestrictionSchema.properties.until_cleared),
});

export function restrictionRoutes({ lane, idempotency, notifier }: DeskParts): Route[] {
  const { reader } = lane.store;
  const change = (
    operation: string,
    request: RouteRequest<unknown, unknown, unknown>,
    act: (restricting: Restricting, now: number) => Promise<unknown>,
  ): Promise<unknown> =>
    idempotency.once(
      operation,
      request,
      async (each) => act(await Restricting.begin(each, request.caller.organization, notifier), each.now),
      [deskLock(request.caller.organization.id)],
    );
  const durationMs = (text: string | null): number | null =>
    text === null ? null : readDurationMs("duration", text, MAX_RESTRICTION_MS);

  return [
    route({
      id: "listRestrictions",
      method: "GET",
      path: "/v1/restrictions",
      summary: "List restrictions, the latest first",
      scope: "read",
      query: closed({ status: Type.Optional(choices(RESTRICTION_STATUSES)), ...ENTITY_QUERY, ...PAGE_QUERY }),
      response: pageOf(RestrictionSchema),
      handle({ caller: { organization }, query }) {
        const all = restrictionsOf(reader, organization, entitiesIn(organization, query));
        return pageByStatus(
          query,
          ({ number }: Restriction) => number,
          (status, before, limit) =>
            (status ? all.where("status", "=", status) : all).where("number", "<", before).limit(limit).execute(),
          (rows) =>
            describeRestrictions(
              reader,
              organization,
              rows.map((row) => asOf(row, lane.clock())),
            ),
        );
      },
    }),
    route({
      id: "getRestriction",
      method: "GET",
      path: "/v1/restrictions/:id",
      summary: "Get a restriction",
      scope: "read",
      params: IdParams,
      response: RestrictionSchema,
      async handle({ caller: { organization }, params }) {
        const row = asOf(await findRestriction(reader, organization, params.id), lane.clock());
        return (await describeRestrictions(reader, organization, [row]))[0];
      },
    }),
    route({
      id: "createRestriction",
      method: "POST",
      path: "/v1/restrictions",
      summary: "Restrict an entity, from its next event on",
      scope: "review",
      body: NewRestriction,
      takesIdempotencyKey: true,
      status: 201,
      response: RestrictionSchema,
      handle(request) {
        const { organization, actor } = request.caller;
        const { entity, reason, code = "manual", types = null, duration = null, until_cleared = false } = request.body;
        if (until_cleared && duration !== null) {
          throw new AssayError("invalid_request", 'Give "duration" or "until_cleared", not both.', {
            field: "duration",
          });
        }
        const terms = {
          entity: { kind: entity.kind, id: asStored(organization, entity.kind, entity.id) },
          reason: withoutCardNumbers(organization, reason),
          code,
          action: request.body.action ?? usualAction(until_cleared),
          types,
          until_cleared: until_cleared || undefined,
        };
        const lengthMs = durationMs(duration) ?? Infinity;
        return change("createRestriction", request, (restricting, now) =>
          restricting.set({ ...terms, until: now + lengthMs }, actor),
        );
      },
    }),
    route({
      id: "extendRestriction",
      method: "POST",
      path: "/v1/restrictions/:id/extend",
      summary: "Move a restriction's end back by a duration, or with null until it is lifted",
      scope: "review",
      params: IdParams,
      body: closed({ duration: nullable(Duration), note: Type.Optional(Note) }),
      takesIdempotencyKey: true,
      response: RestrictionSchema,
      handle(request) {
        const { caller, params, body } = request;
        const byMs = durationMs(body.duration);
        return change(`extendRestriction ${params.id}`, request, (each) =>
          each.extend(params.id, byMs, { actor: caller.actor, note: body.note }),
        );
      },
    }),
    route({
      id: "liftRestriction",
      method: "POST",
      path: "/v1/restrictions/:id/lift",
      summary: "End a restriction now",
      scope: "review",
      params: IdParams,
      body: closed({ note: Type.Optional(Note) }),
      mayLackBody: true,
      takesIdempotencyKey: true,
      response: RestrictionSchema,
      handle(request) {
        const { caller, params, body } = request;
        return change(`liftRestriction ${params.id}`, request, (each) =>
          each.lift(params.id, { actor: caller.actor, note: body.note }),
        );
      },
    }),
  ];
}
