import { Type } from "@sinclair/typebox";
import { type SqlBool, sql } from "kysely";
import { findAssessedMandate, listAssessedMandates } from "../../credentials/assess/assessed-mandates.js";
import { AssessedMandateSchema } from "../../credentials/assess/schemas.js";
import { type Route, route } from "../../http/route.js";
import { choice, choices, closed, IdParams, PAGE_QUERY, page, pageOf } from "../../http/schemas.js";
import { invalid, NewMandate } from "../inputs.js";
import { Mandating } from "../mandating.js";
import { type MandateJson, MandateSchema } from "../schemas.js";
import { agentLocks } from "../store/books.js";
import { describeMandates, type View } from "../store/describing.js";
import { findMandate, mandatesOf, type Rows } from "../store/queries.js";
import type { MandateRow } from "../store/rows.js";
import { MANDATE_STATUSES, type MandateStatus } from "../terms.js";
import { type AgentParts, agentAsked, described, viewFor, viewIn } from "./parts.js";

const AnyMandate = Type.Union([MandateSchema, AssessedMandateSchema]);

export function mandateRoutes({ lane, idempotency }: AgentParts): Route[] {
  const { reader } = lane.store;
  return [
    route({
      id: "createMandate",
      method: "POST",
      path: "/v1/mandates",
      summary: "Register what an agent may spend",
      scope: "agents",
      body: NewMandate,
      takesIdempotencyKey: true,
      status: 201,
      response: MandateSchema,
      handle(request) {
        const { caller, body } = request;
        return idempotency.once(
          "createMandate",
          request,
          async (change) => describeOne(viewIn(change, caller), await new Mandating(change, caller).register(body)),
          agentLocks(caller.organization.id, [body.agent_id]),
        );
      },
    }),
    route({
      id: "listMandates",
      method: "GET",
      path: "/v1/mandates",
      summary: "List the registered mandates, or else those that /v1/assess has seen, the latest first",
      scope: "read",
      agentKeys: "also",
      query: closed({
        agent_id: Type.Optional(Type.String()),
        status: Type.Optional(choices(MANDATE_STATUSES)),
        source: Type.Optional(choice(["registered", "assessed"])),
        ...PAGE_QUERY,
      }),
      response: pageOf(AnyMandate),
      handle({ caller, query }) {
        const view = viewFor(lane, caller);
        const agent = agentAsked(caller, query.agent_id);
        if (query.source === "assessed") {
          if (query.status !== undefined) throw invalid("status", "left out for assessed mandates");
          return listAssessedMandates(reader, caller.organization, query, agent);
        }
        return page(
          query,
          async (before = Number.MAX_SAFE_INTEGER, limit) => {
            let mandates = mandatesOf(reader, caller.organization).where("number", "<", before);
            if (agent !== undefined) mandates = mandates.where("agent", "=", agent);
            if (query.status !== undefined) mandates = withStatus(mandates, query.status, view.now);
            const rows = await mandates.orderBy("number", "desc").limit(limit).execute();
            return described(rows, (all) => describeMandates(view, all));
          },
          ({ row }) => row.number,
          ({ shown }) => shown,
        );
      },
    }),
    route({
      id: "getMandate",
      method: "GET",
      path: "/v1/mandates/:id",
      summary: "Get a mandate, with what is left of it",
      scope: "read",
      agentKeys: "also",
      params: IdParams,
      response: AnyMandate,
      async handle({ caller, params: { id } }) {
        const { organization, agent } = caller;
        const assessed = await findAssessedMandate(reader, organization, id, agent);
        return assessed ?? describeOne(viewFor(lane, caller), await findMandate(reader, organization, id, agent));
      },
    }),
    route({
      id: "revokeMandate",
      method: "POST",
      path: "/v1/mandates/:id/revoke",
      summary: "Revoke a mandate, from the next request on",
      scope: "agents",
      params: IdParams,
      response: MandateSchema,
      async handle({ caller, params: { id } }) {
        const { agent } = await findMandate(lane.store.primary, caller.organization, id);
        return lane.run(
          async (change) => describeOne(viewIn(change, caller), await new Mandating(change, caller).revoke(id)),
          agentLocks(caller.organization.id, [agent]),
        );
      },
    }),
  ];
}

export function withStatus(
  mandates: Rows<"mandates">,
  statuses: readonly MandateStatus[],
  now: number,
): Rows<"mandates"> {
  return mandates.where(
    sql<SqlBool>`case when revoked_at is not null then 'revoked' when expires_at <= ${now} then 'expired'
      when valid_from > ${now} then 'scheduled' else 'active' end in (${sql.join(statuses)})`,
  );
}

async function describeOne(view: View, row: MandateRow): Promise<MandateJson> {
  return (await describeMandates(view, [row]))[0] as MandateJson;
}
