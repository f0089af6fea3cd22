import type { View } from "../../agents/store/describing.js";
import { agentsOf } from "../../agents/store/queries.js";
import { agentOf } from "../../agents/store/rows.js";
import type { Enforced } from "../../engine/decision.js";
import type { Event } from "../../event/event.js";
import type { EntityName } from "../../event/measures.js";
import { latestRevision } from "./memory.js";

/**
 * The restriction that would block an earlier event if it came now, such as one on its agent's user.
 * @param ownHold the entities that the event's own hold restricts
 */
export async function restrictionBlocking(
  { database, organization, now }: View,
  event: Event,
  ownHold: readonly EntityName[] = [],
): Promise<Enforced | undefined> {
  const { restrictions, surroundings } = organization;
  const agent =
    event.agent && (await agentsOf(database, organization).where("id", "=", event.agent).executeTakeFirst());
  const onBehalfOf = agent ? agentOf(agent, surroundings.vault).user : null;
  restrictions.note(await latestRevision(database, organization.id));
  await restrictions.catchUp(database);
  const enforcer = restrictions.enforcerAt(now);
  for (const entity of ownHold) enforcer.end(entity, "while_held");
  const restriction = enforcer.enforce(event, undefined, onBehalfOf ?? undefined);
  return restriction?.action === "block" ? restriction : undefined;
}
