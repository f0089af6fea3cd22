import { Type } from "@sinclair/typebox";
import { type Route, route } from "../../http/route.js";
import { closed, PAGE_QUERY, page, pageOf } from "../../http/schemas.js";
import { type BudgetName, mandateBudget, quotaBudgets } from "../book.js";
import type { AgentPolicy } from "../model.js";
import { presentAmount, presentMandateBudget } from "../presenting.js";
import { type BudgetJson, BudgetSchema } from "../schemas.js";
import { readBook } from "../store/books.js";
import type { View } from "../store/describing.js";
import { agentsOf, mandatesOf } from "../store/queries.js";
import { type AgentRow, mandateOf } from "../store/rows.js";
import { QUOTA_CURRENCY } from "../terms.js";
import { withStatus } from "./mandates.js";
import { type AgentParts, agentAsked, described, viewFor } from "./parts.js";

const MANDATES_PER_AGENT = 100;

type Heading = Pick<BudgetJson, "agent_id" | "kind" | "mandate_id" | "period" | "currency" | "limit"> & {
  name: string;
};

export function budgetRoutes({ lane }: AgentParts): Route[] {
  return [
    route({
      id: "listBudgets",
      method: "GET",
      path: "/v1/budgets",
      summary: `List today's and this month's quotas and the latest ${MANDATES_PER_AGENT} active mandates, for a page of agents`,
      scope: "read",
      agentKeys: "also",
      query: closed({ agent_id: Type.Optional(Type.String()), ...PAGE_QUERY }),
      response: pageOf(BudgetSchema),
      async handle({ caller, query }) {
        const view = viewFor(lane, caller);
        const agent = agentAsked(caller, query.agent_id);
        const { data, next_cursor } = await page(
          query,
          async (before = Number.MAX_SAFE_INTEGER, limit) => {
            const all = agentsOf(view.database, view.organization).where("number", "<", before);
            const agents = agent === undefined ? all.where("status", "!=", "revoked") : all.where("id", "=", agent);
            return described(await agents.orderBy("number", "desc").limit(limit).execute(), (rows) =>
              budgetsOf(view, rows),
            );
          },
          ({ row }) => row.number,
          ({ shown }) => shown,
        );
        return { data: data.flat(), next_cursor };
      },
    }),
  ];
}

async function budgetsOf(view: View, agents: readonly AgentRow[]): Promise<BudgetJson[][]> {
  const headings: Heading[][] = [];
  for (const agent of agents) headings.push([...quotasOf(agent, view.now), ...(await mandateHeadings(view, agent))]);
  const budgets = headings.flat().map(({ agent_id, name }): BudgetName => [agent_id, name]);
  const book = await readBook(view.database, view.organization, { agents: [], mandates: [], budgets });
  return headings.map((ofAgent) =>
    ofAgent.map(({ name, limit, ...heading }) => ({
      ...heading,
      limit: limit === null ? null : presentAmount(limit, heading.currency),
      ...presentMandateBudget(book.budget(heading.agent_id, name), { maxTotal: limit, currency: heading.currency }),
    })),
  );
}

function quotasOf({ id, policy }: AgentRow, now: number): Heading[] {
  if (policy === null) return [];
  const limits: AgentPolicy = JSON.parse(policy);
  return quotaBudgets(now).map((name) => {
    const [kind, period] = name.split(":") as ["day" | "month", string];
    return {
      name,
      agent_id: id,
      kind,
      mandate_id: null,
      period,
      currency: QUOTA_CURRENCY,
      limit: limits[`spend_limit_per_${kind}_usd`],
    };
  });
}

async function mandateHeadings({ database, organization, now }: View, agent: AgentRow): Promise<Heading[]> {
  if (agent.has_mandates === 0) return [];
  const active = withStatus(mandatesOf(database, organization).where("agent", "=", agent.id), ["active"], now);
  const rows = await active.orderBy("number", "desc").limit(MANDATES_PER_AGENT).execute();
  return rows.map(mandateOf).map(({ id, terms: { currency, maxTotal } }) => {
    return {
      name: mandateBudget(id),
      agent_id: agent.id,
      kind: "mandate",
      mandate_id: id,
      period: null,
      currency,
      limit: maxTotal,
    };
  });
}
