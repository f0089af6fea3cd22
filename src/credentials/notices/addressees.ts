import { principalsOf, type Rows } from "../../agents/store/queries.js";
import type { Organization } from "../../organizations/organization.js";
import { forValues } from "../../review/desk.js";
import { HAS_EMAIL } from "../../store/schema/agents.js";
import type { Database } from "../../store/store.js";
import type { Bought } from "./describing.js";

export function principalsWithEmail(database: Database, organization: Organization): Rows<"principals"> {
  return principalsOf(database, organization).where(HAS_EMAIL);
}

/**
 * The sealed address for each purchase that has one. Only the operator's own records give it: whoever wrote an event's
 * `email` could otherwise have us mail a stranger, or send the link to themselves.
 */
export async function addressesFor(
  database: Database,
  organization: Organization,
  purchases: readonly Bought[],
): Promise<Map<Bought, string>> {
  const { seal } = organization.surroundings.vault;
  const principalOf = ({ facts }: Bought): string | undefined =>
    facts.registered?.agent_principal as string | undefined;
  const userOf = ({ event }: Bought): string | undefined => event.user && seal(event.user);
  const [owners, users] = await Promise.all([
    forValues(
      purchases.flatMap((each) => principalOf(each) ?? []),
      (part) => principalsWithEmail(database, organization).where("id", "in", part).execute(),
    ),
    forValues(
      purchases.flatMap((each) => userOf(each) ?? []),
      (part) => principalsWithEmail(database, organization).where("user", "in", part).execute(),
    ),
  ]);
  const byId = new Map(owners.map((row) => [row.id, row]));
  const byUser = new Map(users.sort((a, b) => a.number - b.number).map((row) => [row.user, row]));
  const addresses = new Map<Bought, string>();
  for (const each of purchases) {
    const [owner, user] = [byId.get(principalOf(each) ?? ""), userOf(each)];
    const isOwners = user === undefined || owner?.user === user;
    // An agent that buys for someone else tells that person, and its owner only if the owner is nobody in particular.
    const addressee = isOwners ? owner : (byUser.get(user) ?? (owner?.user === null ? owner : undefined));
    if (addressee?.email) addresses.set(each, addressee.email);
  }
  return addresses;
}
