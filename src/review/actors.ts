import { type Organization, SERVER_ACTOR } from "../organizations/organization.js";
import { ROLE_SCOPES } from "../people/roles.js";
import type { Database } from "../store/store.js";
import { forValues } from "./desk.js";
import type { ActorJson } from "./schemas.js";

/** The actor of what a policy's statement sets off. */
export const POLICY_ACTOR = "policy";
/** Whoever followed the link in a purchase notice. */
export const PRINCIPAL_ACTOR = "principal";

const OWN_NAMES = new Map([
  [POLICY_ACTOR, "The policy"],
  [PRINCIPAL_ACTOR, "The principal"],
  [SERVER_ACTOR, "Assay"],
]);

export type Actors = (id: string) => ActorJson;

export const OWN_ACTORS: Actors = (id) => ({ id, name: OWN_NAMES.get(id) ?? id });

/** Looks up the names of people and keys, as they are now. */
export async function nameActors(
  database: Database,
  { id: organization, surroundings }: Organization,
  ids: readonly (string | null | undefined)[],
): Promise<Actors> {
  const wanted = ids.filter((id): id is string => typeof id === "string" && !OWN_NAMES.has(id));
  const find = (table: "people" | "api_keys"): Promise<ActorJson[]> =>
    forValues(wanted, (part) =>
      database
        .selectFrom(table)
        .select(["id", "name"])
        .where("organization", "=", organization)
        .where("id", "in", part)
        .execute(),
    );
  const names = new Map<string, string>();
  for (const { id, name } of await find("people")) names.set(id, surroundings.vault.open(name));
  for (const { id, name } of await find("api_keys")) names.set(id, `Key “${name}”`);
  return (id) => ({ id, name: names.get(id) ?? OWN_ACTORS(id).name });
}

/** The people who can be given a case. */
export async function assignees(database: Database, { id, surroundings }: Organization): Promise<ActorJson[]> {
  const people = database.selectFrom("people").select(["id", "name", "role"]).where("organization", "=", id);
  return (await people.where("disabled_at", "is", null).execute())
    .filter(({ role }) => ROLE_SCOPES[role].includes("review"))
    .map((person) => ({ id: person.id, name: surroundings.vault.open(person.name) }))
    .sort((a, b) => a.name.localeCompare(b.name));
}
