import type { EntityName } from "../../event/measures.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import { columnsOf, type EntityColumns, forValues } from "../desk.js";
import type { Restriction } from "./memory.js";
import { asOf } from "./records.js";

/** The restrictions in force on some entities, as one commit changes them. */
export interface InForce {
  /** The list itself, so that a new restriction can be added to it. */
  of(entity: EntityName): Restriction[];
  /** Removes those that last until the entity is cleared, and returns them. */
  takeClearable(entity: EntityName): Restriction[];
}

export async function activeRestrictions(
  { database, now }: Change,
  organization: Organization,
  entities: readonly EntityName[],
): Promise<InForce> {
  const lists = new Map<string, Restriction[]>();
  const listOf = ({ kind, token }: EntityColumns): Restriction[] => {
    const key = `${kind} ${token}`;
    if (!lists.has(key)) lists.set(key, []);
    return lists.get(key) as Restriction[];
  };
  const active = database.selectFrom("restrictions").selectAll().where("status", "=", "active");
  const stored = await forValues(
    entities.map((entity) => columnsOf(organization, entity).token),
    (part) => active.where("token", "in", part).execute(),
  );
  for (const row of stored) if (asOf(row, now) === row) listOf(row).push(row);
  const of = (entity: EntityName): Restriction[] => listOf(columnsOf(organization, entity));
  return {
    of,
    takeClearable(entity) {
      const list = of(entity);
      const all = list.splice(0);
      list.push(...all.filter((row) => row.until_cleared === 0));
      return all.filter((row) => row.until_cleared === 1);
    },
  };
}
