import { searchDecisions } from "../../decisions/search.js";
import type { Decision } from "../../engine/decision.js";
import { RecentMap } from "../../engine/recent-map.js";
import { AssayError } from "../../errors.js";
import { eventFromJson } from "../../event/event.js";
import { type Route, route } from "../../http/route.js";
import { IdParams } from "../../http/schemas.js";
import { compilePolicy, type Policy } from "../../language/policy.js";
import type { Organization } from "../../organizations/organization.js";
import { type StoredVersion, storedVersions } from "../../policies/versions.js";
import type { Lane } from "../../store/lane.js";
import { explain } from "./explain.js";
import { ExplanationSchema } from "./schema.js";

const CACHED_POLICIES = 8;

export function explanationRoutes({ store }: Lane): Route[] {
  const compiled = new RecentMap<string, Policy>(CACHED_POLICIES);
  const policyOf = async ({ id, pipeline }: Organization, version: number): Promise<Policy> => {
    const key = `${id} ${version}`;
    const known = pipeline.policy.version === version ? pipeline.policy : compiled.get(key);
    if (known !== undefined) return known;
    const [stored] = (await storedVersions(store.reader, id, { before: version + 1, limit: 1 })) as [StoredVersion];
    return compiled.set(key, compilePolicy(stored.packs, stored));
  };
  return [
    route({
      id: "explainDecision",
      method: "GET",
      path: "/v1/decisions/:id/explanation",
      summary: "Say in plain words why, with the values of every statement, whether it fired or not",
      scope: "read",
      params: IdParams,
      response: ExplanationSchema,
      async handle({ caller: { organization }, params: { id } }) {
        const [found] = await searchDecisions(store, organization, { id }, 1);
        if (found === undefined) throw new AssayError("not_found", "No event has this id.");
        const decision = JSON.parse(found.decision) as Decision;
        const policy = await policyOf(organization, decision.policy.version);
        return explain(policy, eventFromJson(JSON.parse(found.event)), decision, JSON.parse(found.facts));
      },
    }),
  ];
}
