import { Type } from "@sinclair/typebox";
import { ENTITY_QUERY, entitiesIn } from "../../decisions/entity-filter.js";
import { type Filter, searchDecisions } from "../../decisions/search.js";
import { LABELS, type Label } from "../../event/status.js";
import { type Route, route } from "../../http/route.js";
import { choice, choices, closed, IdParams, nullable, PAGE_QUERY, page, pageOf } from "../../http/schemas.js";
import { type Actors, OWN_ACTORS } from "../actors.js";
import { forStatuses } from "../desk.js";
import { HoldSchema, Note } from "../schemas.js";
import { HOLD_STATUSES } from "../terms.js";
import { findHold, type HoldOutcome } from "./deciding.js";
import { actorsOfHolds, holdsOf, IS_NOT_MAIL, loadHolds, presentHold } from "./records.js";
import { type HoldParts, ruleOnHold } from "./ruling.js";

const Verification = closed({ note: Type.Optional(Note), from: Type.Optional(choice(HOLD_STATUSES)) });
export const Ruling = closed({ ...Verification.properties, label: Type.Optional(nullable(choice(LABELS))) });
export const Approval = closed({
  ...Ruling.properties,
  override: Type.Optional(Type.Boolean({ description: "true or false" })),
});
const BODIES = { verifying: Verification, rejected: Ruling, approved: Approval };
const MAX_HOLDS_OF_ENTITY = 1000;

interface Act {
  verb: string;
  outcome: HoldOutcome;
  summary: string;
  /** Where the request names none. */
  label?: Label;
}

const ACTS: readonly Act[] = [
  {
    verb: "approve",
    outcome: "approved",
    summary: "Approve a hold, and by default label it genuine",
    label: "genuine",
  },
  { verb: "reject", outcome: "rejected", summary: "Reject a hold, and label it if told to" },
  { verb: "verify", outcome: "verifying", summary: "Send a hold for further verification, with a new deadline" },
];

export function holdRoutes(parts: HoldParts): Route[] {
  const { lane } = parts;
  const { reader } = lane.store;
  const actRoute = ({ verb, outcome, summary, label: usual }: Act): Route =>
    route({
      id: `${verb}Hold`,
      method: "POST",
      path: `/v1/holds/:id/${verb}`,
      summary,
      scope: "review",
      params: IdParams,
      body: BODIES[outcome] as typeof Approval,
      mayLackBody: true,
      takesIdempotencyKey: true,
      response: HoldSchema,
      handle(request) {
        const { label = usual, ...ruling } = request.body;
        return ruleOnHold(parts, request, request.params.id, { outcome, label, ...ruling });
      },
    });

  return [
    route({
      id: "listHolds",
      method: "GET",
      path: "/v1/holds",
      summary: "List holds, by default the latest first. Those of mail are listed only by their sender.",
      scope: "read",
      query: closed({
        status: Type.Optional(choices(HOLD_STATUSES)),
        order: Type.Optional(choice(["newest", "oldest"])),
        ...ENTITY_QUERY,
        ...PAGE_QUERY,
      }),
      response: pageOf(HoldSchema),
      handle({ caller: { organization }, query }) {
        const isRising = query.order === "oldest";
        const entities = entitiesIn(organization, query);
        let actors: Actors = OWN_ACTORS;
        return page(
          query,
          async (cursor, limit) => {
            let holds = holdsOf(reader, organization)
              .orderBy("sequence", isRising ? "asc" : "desc")
              .limit(limit);
            if (entities.length > 0) {
              const filter: Filter = {
                action: "review",
                ...Object.fromEntries(entities.map(({ kind, id }) => [kind, id])),
              };
              const held = await searchDecisions(lane.store, organization, filter, MAX_HOLDS_OF_ENTITY);
              if (held.length === 0) return [];
              holds = holds.where(
                "sequence",
                "in",
                held.map(({ sequence }) => sequence),
              );
            } else holds = holds.where(IS_NOT_MAIL);
            if (cursor !== undefined) holds = holds.where("sequence", isRising ? ">" : "<", cursor);
            const rows = await forStatuses(
              query.status,
              (status) => (status ? holds.where("status", "=", status) : holds).execute(),
              (a, b) => (isRising ? a.sequence - b.sequence : b.sequence - a.sequence),
            );
            const loaded = await loadHolds(reader, organization, rows.slice(0, limit), lane.clock());
            actors = await actorsOfHolds(reader, organization, loaded);
            return loaded;
          },
          ({ sequence }) => sequence,
          (hold) => presentHold(hold, actors),
        );
      },
    }),
    route({
      id: "getHold",
      method: "GET",
      path: "/v1/holds/:id",
      summary: "Get the hold of a decision",
      scope: "read",
      params: IdParams,
      response: HoldSchema,
      async handle({ caller: { organization }, params }) {
        const hold = await findHold(reader, organization, params.id, lane.clock());
        return presentHold(hold, await actorsOfHolds(reader, organization, [hold]));
      },
    }),
    ...ACTS.map(actRoute),
  ];
}
