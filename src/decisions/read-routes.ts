import { type TOptional, type TString, Type } from "@sinclair/typebox";
import { AssayError } from "../errors.js";
import { ENTITY_KINDS } from "../event/event.js";
import { ACTIONS } from "../event/status.js";
import { formatTime } from "../event/time.js";
import { type Route, route } from "../http/route.js";
import { Code, choice, closed, PAGE_QUERY, page, pageOf, readTimeBound, TimeBound } from "../http/schemas.js";
import type { Lane } from "../store/lane.js";
import { describeEntity } from "./entities.js";
import { asStored, ENTITY_QUERY, entitiesIn } from "./entity-filter.js";
import { EntitySchema } from "./schemas.js";
import { type Filter, type Found, searchDecisions } from "./search.js";
import type { Windows } from "./windows.js";

const text = (description = "text, given once"): TOptional<TString> => Type.Optional(Type.String({ description }));
const include = Type.Optional(
  Type.String({ pattern: "^(event|facts)(,(event|facts))?$", description: "event, facts, or both with a comma" }),
);
const ListQuery = closed({
  action: Type.Optional(choice(ACTIONS)),
  type: text(),
  min_score: Type.Optional(Type.Number({ minimum: 0, maximum: 100, description: "a number from 0 to 100" })),
  since: TimeBound,
  until: TimeBound,
  ref: text("the id of the event whose outcomes, labels, disputes and refunds are wanted"),
  reason: Type.Optional(Code),
  ...ENTITY_QUERY,
  include,
  ...PAGE_QUERY,
});

export function readRoutes(parts: { lane: Lane; windows: Windows }): Route[] {
  const { store } = parts.lane;
  return [
    route({
      id: "listDecisions",
      method: "GET",
      path: "/v1/decisions",
      summary: "List decisions, the latest first",
      scope: "read",
      query: ListQuery,
      response: pageOf(Type.Ref("Decision")),
      handle({ caller, query }) {
        const { action, min_score: minScore, ref, type, reason } = query;
        const filter: Filter = {
          action,
          minScore,
          ref,
          reason,
          since: readTimeBound("since", query.since, "first"),
          until: readTimeBound("until", query.until, "last"),
        };
        if (type !== undefined) filter.type = asStored(caller.organization, "type", type);
        for (const { kind, id } of entitiesIn(caller.organization, query)) filter[kind] = id;
        return page(
          query,
          (before, limit) => searchDecisions(store, caller.organization, { ...filter, before }, limit),
          ({ sequence }) => sequence,
          (found) => present(found, query.include),
        );
      },
    }),
    route({
      id: "getDecision",
      method: "GET",
      path: "/v1/decisions/:id",
      summary: "Get the decision of one event",
      scope: "read",
      params: closed({ id: Type.String() }),
      query: closed({ include }),
      response: Type.Ref("Decision"),
      async handle({ caller, params, query }) {
        const [found] = await searchDecisions(store, caller.organization, { id: params.id }, 1);
        if (found === undefined) throw new AssayError("not_found", "No event has this id.");
        return present(found, query.include);
      },
    }),
    route({
      id: "getEntity",
      method: "GET",
      path: "/v1/entities/:kind/:id",
      summary: "Get an entity's features, risk, links and restrictions",
      scope: "read",
      params: closed({ kind: choice(ENTITY_KINDS), id: Type.String() }),
      query: closed({
        currency: text("the currency of features that are kept for each; by default the organization's"),
      }),
      response: EntitySchema,
      handle({ caller: { organization }, params: { kind, id }, query }) {
        const currency = asStored(organization, "currency", query.currency ?? organization.record.currency);
        return describeEntity(parts, organization, { kind, id: asStored(organization, kind, id), currency });
      },
    }),
  ];
}

function present({ decision, event, facts, received_at }: Found, included = ""): object {
  return {
    ...JSON.parse(decision),
    ...(included.includes("event") && { event: JSON.parse(event), received_at: formatTime(received_at) }),
    ...(included.includes("facts") && { facts: JSON.parse(facts) }),
  };
}
