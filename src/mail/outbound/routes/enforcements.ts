import { Type } from "@sinclair/typebox";
import { type Route, route } from "../../../http/route.js";
import { choice, choices, closed, IdParams, PAGE_QUERY, pageOf } from "../../../http/schemas.js";
import type { Caller } from "../../../organizations/organization.js";
import { Approval } from "../../../review/holds/routes.js";
import { pageByStatus } from "../../../review/paging.js";
import {
  asOf,
  describeEnforcement,
  describeEnforcements,
  type Enforcement,
  enforcementsOf,
  findEnforcement,
  senderLock,
} from "../enforcements.js";
import { type EnforcementJson, EnforcementSchema } from "../schemas.js";
import { ENFORCEMENT_STATUSES } from "../terms.js";
import { decideAllOf, release } from "../triage.js";
import { type RouteParts, Sender, senderToken } from "./listing.js";

const PATH = "/v1/mail/enforcements";
const OUTCOMES = { approve: "approved", reject: "rejected" } as const;
const { note, override } = Approval.properties;

export function enforcementRoutes({ lane, idempotency, labeller, outboundMail }: RouteParts): Route[] {
  const { reader } = lane.store;
  const { parts } = outboundMail;
  const act = { method: "POST", scope: "mail_modify", mayLackBody: true, response: EnforcementSchema } as const;
  const show = async ({ organization }: Caller, id: string): Promise<EnforcementJson> =>
    describeEnforcement(reader, organization, asOf(await findEnforcement(reader, organization, id), lane.clock()));
  const sweepRoute = (verb: keyof typeof OUTCOMES, summary: string): Route =>
    route({
      ...act,
      id: `${verb}QuarantinedMail`,
      path: `${PATH}/:id/${verb}`,
      summary,
      params: IdParams,
      body: verb === "approve" ? closed({ note, override }) : closed({ note }),
      async handle({ caller, params, body }) {
        await decideAllOf(parts, labeller, caller, params.id, { ...body, outcome: OUTCOMES[verb] });
        return show(caller, params.id);
      },
    });

  return [
    route({
      id: "listEnforcements",
      method: "GET",
      path: PATH,
      summary: "List the enforcements on senders of mail, the latest first",
      scope: "mail_read",
      query: closed({ status: Type.Optional(choices(ENFORCEMENT_STATUSES)), sender: Sender, ...PAGE_QUERY }),
      response: pageOf(EnforcementSchema),
      handle({ caller: { organization }, query }) {
        let all = enforcementsOf(reader, organization).orderBy("sequence", "desc");
        if (query.sender !== undefined) all = all.where("token", "=", senderToken(organization, query.sender));
        return pageByStatus(
          query,
          ({ sequence }: Enforcement) => sequence,
          (status, before, limit) =>
            (status ? all.where("status", "=", status) : all).where("sequence", "<", before).limit(limit).execute(),
          (rows) =>
            describeEnforcements(
              reader,
              organization,
              rows.map((row) => asOf(row, lane.clock())),
            ),
        );
      },
    }),
    route({
      id: "getEnforcement",
      method: "GET",
      path: `${PATH}/:id`,
      summary: "Get an enforcement",
      scope: "mail_read",
      params: IdParams,
      response: EnforcementSchema,
      handle: ({ caller, params }) => show(caller, params.id),
    }),
    route({
      ...act,
      id: "releaseSender",
      path: `${PATH}/:id/release`,
      summary: "End an enforcement now, and keep, approve or reject its quarantined mail",
      params: IdParams,
      body: closed({ note, messages: Type.Optional(choice(["keep", "approve", "reject"])), override }),
      takesIdempotencyKey: true,
      async handle(request) {
        const { caller, params, body } = request;
        const { messages = "keep", ...ruling } = body;
        const sweep = async (): Promise<void> => {
          if (messages === "keep") return;
          await decideAllOf(parts, labeller, caller, params.id, { ...ruling, outcome: OUTCOMES[messages] });
        };
        const row = asOf(await findEnforcement(reader, caller.organization, params.id), lane.clock());
        // First, so that an approval which needs an override leaves the sender as they were.
        if (row.status === "active") await sweep();
        await idempotency.once(
          `releaseSender ${params.id}`,
          request,
          (change) => release(parts, change, caller, params.id, ruling.note),
          [senderLock(row.token)],
        );
        // More may have come meanwhile.
        await sweep();
        return show(caller, params.id);
      },
    }),
    sweepRoute("approve", "Let all of an enforcement's quarantined mail go, and label it genuine"),
    sweepRoute("reject", "Reject all of an enforcement's quarantined mail"),
  ];
}
