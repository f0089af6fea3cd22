import { principalsOf } from "../../agents/store/queries.js";
import type { EntityKind } from "../../event/event.js";
import type { EntityName } from "../../event/measures.js";
import type { Organization } from "../../organizations/organization.js";
import type { Database } from "../../store/store.js";
import type { Purchase } from "../evidence/purchases.js";

/** The first of these that a purchase has stands for its buyer. */
const BUYERS: readonly EntityKind[] = ["user", "account", "card", "email"];

/** How far one person's word about a purchase goes. */
export interface Reach {
  /** The entities to restrict. There may be none. */
  entities: EntityName[];
  /** The agent that the restrictions are kept to, where it may serve other people as well. */
  sharedAgent: string | undefined;
}

export async function reachOf(database: Database, organization: Organization, purchase: Purchase): Promise<Reach> {
  const { event, facts } = purchase;
  const { agent } = event;
  const named = (kind: EntityKind): EntityName[] => (event[kind] === undefined ? [] : [{ kind, id: event[kind] }]);
  if (agent === undefined) return { entities: named("mandate"), sharedAgent: undefined };
  if (await isBuyersOwn(database, organization, purchase)) return { entities: named("agent"), sharedAgent: undefined };
  const buyer = BUYERS.flatMap(named).slice(0, 1);
  // A registered mandate may be a budget that several people share.
  const mandate = facts.registered?.mandate_registered && buyer.length > 0 ? [] : named("mandate");
  return { entities: [...buyer, ...mandate], sharedAgent: agent };
}

/** Whether the agent is registered to the one it bought for, and not to a platform with that one as a customer. */
async function isBuyersOwn(
  database: Database,
  organization: Organization,
  { event, facts }: Purchase,
): Promise<boolean> {
  const principal = await principalsOf(database, organization)
    .where("id", "=", (facts.registered?.agent_principal as string | undefined) ?? "")
    .executeTakeFirst();
  if (principal === undefined) return false;
  if (event.user !== undefined) return principal.user === organization.surroundings.vault.seal(event.user);
  // A customer's credential names nobody to us, so the link went to that customer unless the principal has an address.
  return facts.registered?.payment_authority === undefined || principal.email !== null;
}
