import { Type } from "@sinclair/typebox";
import { AssayError, type PolicyProblem } from "../errors.js";
import { parseJson } from "../event/json.js";
import { normalizeLineEnds } from "../event/text.js";
import { formatTime } from "../event/time.js";
import { JSON_TYPE, MIB, type RequestBody } from "../http/body.js";
import { type Route, route } from "../http/route.js";
import { checked, choice, closed, Name, PAGE_QUERY, PolicyProblems, page, pageOf, Time } from "../http/schemas.js";
import { compilePolicy, type Policy, warningsOf } from "../language/policy.js";
import type { Caller } from "../organizations/organization.js";
import type { Lane } from "../store/lane.js";
import type { PolicyActivator } from "./activator.js";
import { type PolicyText, type StoredVersion, storedVersions } from "./versions.js";

const BODY_LIMIT = 4 * MIB;

const Source = closed({ source: Type.String({ description: "the text of a .rules file" }) });
const Packs = Type.Array(closed({ name: Type.String(), source: Source.properties.source }), {
  description: "a list of packs, each with a name and a source",
});
const VersionSummary = closed({
  name: Type.String(),
  version: Type.Integer(),
  origin: choice(["shipped", "file", "api"]),
  created_at: Time,
  created_by: Type.String(),
});
const Version = closed({ ...VersionSummary.properties, packs: Packs });
const ActiveVersion = closed({ ...Version.properties, warnings: PolicyProblems });
const PackParams = closed({ name: Type.String() });

export function policyRoutes({ lane, activator }: { lane: Lane; activator: PolicyActivator }): Route[] {
  const find = async ({ organization }: Caller, version: number): Promise<object> => {
    const [found] = await storedVersions(lane.store.reader, organization.id, { before: version + 1, limit: 1 });
    if (found?.version !== version) throw new AssayError("not_found", "There is no such policy version.");
    return { ...summarize(found), packs: found.packs };
  };
  const present = async (caller: Caller, policy: Policy): Promise<object> => ({
    ...(await find(caller, policy.version)),
    warnings: warningsFor(caller, policy),
  });
  const activate = async (caller: Caller, edit: (active: PolicyText) => PolicyText): Promise<object> =>
    present(caller, await activator.activate(caller, edit));

  return [
    route({
      id: "getPolicy",
      method: "GET",
      path: "/v1/policy",
      summary: "Get the active policy",
      scope: "read",
      response: ActiveVersion,
      handle: ({ caller }) => present(caller, caller.organization.pipeline.policy),
    }),
    route({
      id: "replacePolicy",
      method: "PUT",
      path: "/v1/policy",
      summary: "Activate a new version made of these packs",
      scope: "policy",
      body: closed({ name: Type.Optional(Name), packs: Packs }),
      bodyLimit: BODY_LIMIT,
      response: ActiveVersion,
      handle({ caller, body }) {
        const packs = body.packs.map(({ name, source }) => ({ name, source: packText(source) }));
        return activate(caller, ({ name }) => ({ name: body.name ?? name, packs }));
      },
    }),
    route({
      id: "putPack",
      method: "PUT",
      path: "/v1/policy/packs/:name",
      summary: "Activate a new version with this pack added or replaced",
      scope: "policy",
      params: PackParams,
      accepts: { "text/plain": Source.properties.source, [JSON_TYPE]: Source },
      bodyLimit: BODY_LIMIT,
      response: ActiveVersion,
      handle({ caller, params, raw }) {
        const pack = { name: params.name, source: sourceOf(raw) };
        return activate(caller, ({ name, packs }) => {
          const index = packs.findIndex((other) => other.name === pack.name);
          return { name, packs: index < 0 ? [...packs, pack] : packs.with(index, pack) };
        });
      },
    }),
    route({
      id: "deletePack",
      method: "DELETE",
      path: "/v1/policy/packs/:name",
      summary: "Activate a new version without this pack",
      scope: "policy",
      params: PackParams,
      response: ActiveVersion,
      handle: ({ caller, params }) =>
        activate(caller, ({ name, packs }) => {
          const kept = packs.filter((pack) => pack.name !== params.name);
          if (kept.length === packs.length) throw new AssayError("not_found", "The active policy has no such pack.");
          return { name, packs: kept };
        }),
    }),
    route({
      id: "checkPolicy",
      method: "POST",
      path: "/v1/policy/check",
      summary: "Type-check packs without activating them",
      scope: "policy",
      body: closed({ packs: Packs }),
      bodyLimit: BODY_LIMIT,
      response: closed({ warnings: PolicyProblems }),
      handle: ({ caller, body }) => ({ warnings: warningsFor(caller, compilePolicy(body.packs)) }),
    }),
    route({
      id: "listPolicyVersions",
      method: "GET",
      path: "/v1/policy/versions",
      summary: "List policy versions, the latest first",
      scope: "read",
      query: closed(PAGE_QUERY),
      response: pageOf(VersionSummary),
      handle: ({ caller, query }) =>
        page(
          query,
          (before, limit) => storedVersions(lane.store.reader, caller.organization.id, { before, limit }),
          ({ version }) => version,
          summarize,
        ),
    }),
    route({
      id: "getPolicyVersion",
      method: "GET",
      path: "/v1/policy/versions/:version",
      summary: "Get one policy version",
      scope: "read",
      params: closed({ version: Type.Integer({ minimum: 1, maximum: 1e9, description: "a whole number from 1" }) }),
      response: Version,
      handle: ({ caller, params }) => find(caller, params.version),
    }),
  ];
}

function sourceOf({ type, text }: RequestBody): string {
  return packText(type === JSON_TYPE ? (checked(Source, parseJson(text)) as { source: string }).source : text);
}

function packText(source: string): string {
  // An upload that lost its file would otherwise switch a pack off.
  if (source.trim() === "") throw new AssayError("invalid_request", "A pack is empty. To remove one, use DELETE.");
  return normalizeLineEnds(source);
}

function summarize({ name, version, origin, created_at, created_by }: StoredVersion): object {
  return { name, version, origin, created_at: formatTime(created_at), created_by };
}

function warningsFor({ organization }: Caller, policy: Policy): PolicyProblem[] {
  return warningsOf(policy, organization.surroundings.reference.lists);
}
