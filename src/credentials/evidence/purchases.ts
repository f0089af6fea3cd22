import { eventsOf, loggedOf } from "../../decisions/event-log.js";
import type { Decision, Facts } from "../../engine/decision.js";
import { AssayError } from "../../errors.js";
import type { Event } from "../../event/event.js";
import type { KeyHolder } from "../../organizations/api-keys.js";
import type { Organization } from "../../organizations/organization.js";
import { type Hold, holdsOf, loadHolds } from "../../review/holds/records.js";
import type { Database } from "../../store/store.js";
import { type Evidence, presentationsOf } from "../presentations.js";

/** An agent's payment, whichever way it came in. */
export interface Purchase {
  sequence: number;
  event: Event;
  facts: Facts;
  decision: Decision;
  receivedAt: number;
  /** Of the chain that records it. */
  writer: string;
  /** If it came with credentials. */
  presented: { evidence: Evidence; auditPosition: number } | undefined;
}

export function isPurchase({ event, facts }: Pick<Purchase, "event" | "facts">): boolean {
  return event.type === "payment" && (event.agent ?? facts.credentials) !== undefined;
}

export async function findPurchase(
  database: Database,
  organization: Organization,
  key: { id: string } | { sequence: number },
): Promise<Purchase | undefined> {
  const row = await eventsOf(database, organization.id)
    .select(["sequence", "event", "facts", "decision", "received_at", "writer"])
    .where((each) => each.and(key))
    .executeTakeFirst();
  if (row === undefined) return undefined;
  const { sequence, event, facts, decisionJson } = loggedOf(row);
  if (!isPurchase({ event, facts })) return undefined;
  const kept = await presentationsOf(database, organization).where("sequence", "=", sequence).executeTakeFirst();
  const presented = kept && {
    evidence: JSON.parse(organization.surroundings.vault.unpack(kept.evidence)),
    auditPosition: kept.audit_position,
  };
  const { received_at: receivedAt, writer } = row;
  return { sequence, event, facts, decision: JSON.parse(decisionJson), receivedAt, writer, presented };
}

/** To a merchant's key, no other merchant's payment exists. */
export function isVisibleTo({ merchant }: KeyHolder, event: Pick<Event, "merchant">): boolean {
  return merchant === undefined || event.merchant === merchant;
}

export async function ownPurchase(database: Database, caller: KeyHolder, id: string): Promise<Purchase> {
  const purchase = await findPurchase(database, caller.organization, { id });
  if (purchase !== undefined && isVisibleTo(caller, purchase.event)) return purchase;
  throw new AssayError("not_found", "No agent's payment has this id.");
}

export async function holdOn(
  database: Database,
  organization: Organization,
  { sequence, decision }: Pick<Purchase, "sequence" | "decision">,
  now: number,
): Promise<Hold | undefined> {
  if (decision.action !== "review") return undefined;
  const rows = await holdsOf(database, organization).where("sequence", "=", sequence).execute();
  return (await loadHolds(database, organization, rows, now))[0];
}
