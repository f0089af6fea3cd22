import { type Static, Type } from "@sinclair/typebox";
import type { Circumstances } from "../../agents/circumstances.js";
import { Amount } from "../../agents/inputs.js";
import type { AgentPayments } from "../../agents/payments.js";
import { describeMandates, type View } from "../../agents/store/describing.js";
import { agentsOf, mandatesOf } from "../../agents/store/queries.js";
import { agentOf } from "../../agents/store/rows.js";
import { AGENT_STATUSES } from "../../agents/terms.js";
import type { Draft } from "../../event/event.js";
import { type Route, route } from "../../http/route.js";
import { choice, closed, nullable } from "../../http/schemas.js";
import type { Lane } from "../../store/lane.js";
import { identified, optional, paymentOf, textUpTo } from "../translating.js";
import { REASON_CODES, reasonOf } from "./reason-codes.js";

const DEFAULT_CURRENCY = "USDC";
const CIRCUMSTANCES: Circumstances = { mustBeRegistered: true, cannotWait: true };

const Text = Type.String();
const Proposal = closed({
  agent_id: textUpTo(256),
  mandate_id: textUpTo(256),
  merchant_domain: textUpTo(256),
  amount: Amount,
  currency: optional(textUpTo(10)),
  resource_url: textUpTo(8192),
  category: optional(textUpTo(256)),
});
const Evaluation = closed({
  decision: choice(["approved", "denied"]),
  reason_code: choice(REASON_CODES),
  reason_detail: nullable(Text),
  agent_id: Text,
  mandate_id: Text,
  transaction_id: Type.String({ description: "The id of its decision and its reservation" }),
});
const Verification = closed({
  verified: Type.Boolean(),
  authorized: Type.Boolean(),
  payment_ready: Type.Boolean(),
  agent: closed({
    id: Text,
    name: Text,
    capabilities: Type.Array(Text),
    status: choice([...AGENT_STATUSES, "unknown"]),
  }),
  mandate: closed({ id: Text, purpose: Text, currency: Text, remaining_budget: nullable(Text), expires_at: Text }),
  risk: closed({ score: Type.Number(), flags: Type.Array(Text) }),
  recommendation: choice(["accept", "deny"]),
  reason_code: choice(REASON_CODES),
});

type Proposal = Static<typeof Proposal>;
type Verification = Static<typeof Verification>;

export function mandateApiRoutes({ lane, payments }: { lane: Lane; payments: AgentPayments }): Route[] {
  const common = {
    method: "POST",
    scope: "decide",
    agentKeys: "also",
    body: Proposal,
    takesIdempotencyKey: true,
  } as const;
  return [
    route({
      ...common,
      id: "evaluatePolicy",
      path: "/v1/policy/evaluate",
      summary: "Decide a payment under a mandate, and reserve its amount",
      response: Evaluation,
      otherResponses: { 402: { description: "Denied", body: Evaluation } },
      async handle(request): Promise<Static<typeof Evaluation>> {
        const { caller, body } = request;
        const decision = await payments.decide(caller, identified(draftOf(body), "evaluate", request), CIRCUMSTANCES);
        const isApproved = decision.action === "allow";
        if (!isApproved) request.setStatus(402);
        return {
          decision: isApproved ? "approved" : "denied",
          ...reasonOf(decision),
          agent_id: body.agent_id,
          mandate_id: body.mandate_id,
          transaction_id: decision.id,
        };
      },
    }),
    route({
      ...common,
      id: "verifyAgent",
      path: "/v1/verify-agent",
      summary: "Tell what a payment under a mandate would get now, storing and reserving nothing",
      response: Verification,
      otherResponses: { 403: { description: "Denied", body: Verification } },
      async handle({ caller, body, setStatus }): Promise<Verification> {
        const verdict = await payments.foresee(caller, draftOf(body), CIRCUMSTANCES);
        const view = { database: lane.store.primary, organization: caller.organization, now: Math.floor(lane.clock()) };
        const [agent, mandate] = await Promise.all([agentShown(view, body), mandateShown(view, body)]);
        const authorized = verdict.action === "allow";
        if (!authorized) setStatus(403);
        return {
          verified: agent.status === "active",
          authorized,
          payment_ready: authorized,
          agent,
          mandate,
          risk: {
            score: verdict.score,
            flags: verdict.reasons.flatMap(({ code, points }) => (points > 0 ? code : [])),
          },
          recommendation: authorized ? "accept" : "deny",
          reason_code: reasonOf(verdict).reason_code,
        };
      },
    }),
  ];
}

function draftOf(body: Proposal): Draft {
  const payment = paymentOf({
    agent: ["agent_id", body.agent_id],
    mandate: ["mandate_id", body.mandate_id],
    merchant: ["merchant_domain", body.merchant_domain],
    amount: ["amount", body.amount],
    currency: ["currency", body.currency ?? DEFAULT_CURRENCY],
    category: ["category", body.category],
  });
  return { ...payment, metadata: { resource_url: body.resource_url } };
}

async function agentShown(
  { database, organization }: View,
  { agent_id: id }: Proposal,
): Promise<Verification["agent"]> {
  const row = await agentsOf(database, organization).where("id", "=", id).executeTakeFirst();
  if (row === undefined) return { id, name: "unknown", capabilities: [], status: "unknown" };
  const { vault } = organization.surroundings;
  return { id, name: vault.open(row.name), capabilities: agentOf(row, vault).profile.capabilities, status: row.status };
}

/** Another agent's mandate looks like one that does not exist. */
async function mandateShown(view: View, { agent_id, mandate_id: id }: Proposal): Promise<Verification["mandate"]> {
  const own = mandatesOf(view.database, view.organization).where("agent", "=", agent_id);
  const [mandate] = await describeMandates(view, await own.where("id", "=", id).execute());
  if (mandate === undefined)
    return { id, purpose: "", currency: DEFAULT_CURRENCY, remaining_budget: "0", expires_at: "" };
  return {
    id,
    purpose: mandate.purpose ?? "",
    currency: mandate.currency,
    remaining_budget: mandate.remaining,
    expires_at: mandate.expires_at?.replace(/(\.000)?Z$/, "+00:00") ?? "",
  };
}
