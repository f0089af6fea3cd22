import type { Fresh } from "../../decisions/event-log.js";
import { clearedBy, endOf, termsKey } from "../../engine/restrictions.js";
import { SERVER_ACTOR } from "../../organizations/organization.js";
import { OWN_ACTORS, POLICY_ACTOR } from "../actors.js";
import { activeRestrictions } from "./in-force.js";
import { type Restriction, standingOf } from "./memory.js";
import { presentRestriction } from "./records.js";
import type { RestrictionWriter } from "./writer.js";

/**
 * Carries out a group's orders and step-ups, in their order. An order extends the restriction that the same
 * statement set, if that is still in force.
 */
export async function obeyOrders(writer: RestrictionWriter, decided: readonly Fresh[]): Promise<void> {
  const { change, organization } = writer;
  const { vault } = organization.surroundings;
  const inForce = await activeRestrictions(
    change,
    organization,
    decided.flatMap(({ event, decision: { restrictions = [] } }) => [
      ...clearedBy(event),
      ...restrictions.map(({ entity }) => entity),
    ]),
  );
  const made = new Map<Restriction, { cause: string; asSet: Restriction }>();
  const changed = new Set<Restriction>();
  const cleared: Restriction[] = [];
  for (const { event, decision, sequence, holdMs } of decided) {
    for (const row of clearedBy(event).flatMap(inForce.takeClearable)) {
      writer.end(row, { actor: SERVER_ACTOR, note: `A step-up was passed for the event ${event.ref}.` });
      changed.add(row);
      cleared.push(row);
    }
    for (const order of decision.restrictions ?? []) {
      const until = endOf(order, change.now, holdMs ?? organization.record.hold_ms);
      const rows = inForce.of(order.entity);
      const row = rows.find(
        (each) => each.created_by === POLICY_ACTOR && termsKey(standingOf(each, vault)) === termsKey(order),
      );
      // Each hold has a restriction of its own.
      if (row === undefined || order.while_held) {
        const fresh = writer.rowOf({ ...order, reason: order.detail, until }, POLICY_ACTOR, sequence);
        rows.push(fresh);
        made.set(fresh, { cause: decision.id, asSet: order.until_cleared ? { ...fresh } : fresh });
      } else if (until > (row.expires_at ?? Infinity)) {
        row.expires_at = until === Infinity ? null : until;
        changed.add(row);
      }
    }
  }
  for (const [row, { cause, asSet }] of made) {
    writer.insert(row);
    writer.tell("set", POLICY_ACTOR, row, () => presentRestriction(organization, asSet, OWN_ACTORS, cause));
  }
  // An attack extends at every event. Its decisions record that, and nobody is told.
  for (const row of changed) if (!made.has(row)) writer.update(row);
  for (const row of cleared) await writer.report("lifted", SERVER_ACTOR, row);
}
