import { eventsOf } from "../../decisions/event-log.js";
import { AssayError } from "../../errors.js";
import type { Notifier } from "../../notifications/notice.js";
import { type Caller, type Organization, SERVER_ACTOR } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import { deskLock, withoutCardNumbers } from "../desk.js";
import { Restricting } from "../restrictions/restricting.js";
import type { HoldJson } from "../schemas.js";
import type { HoldStatus } from "../terms.js";
import { refuseKnownRisk } from "./known-risk.js";
import {
  actorsOfHolds,
  type Hold,
  type HoldRow,
  holdNotice,
  holdsOf,
  isWaiting,
  loadHolds,
  presentHold,
  restrictedWhileHeld,
} from "./records.js";
import type { Stake } from "./stakes.js";

const OUTCOMES = {
  verifying: {
    notice: "hold.verification_requested",
    title: "Sent for verification",
    words: "sent for further verification",
  },
  approved: { notice: "hold.approved", title: "Approved", words: "approved" },
  rejected: { notice: "hold.rejected", title: "Rejected", words: "rejected" },
} as const;

export type HoldOutcome = keyof typeof OUTCOMES;

export interface Ruling {
  outcome: HoldOutcome;
  note?: string | undefined;
  /** The status that the caller saw. */
  from?: HoldStatus | undefined;
  /** To approve in spite of a known risk. */
  override?: boolean | undefined;
}

export async function findHold(database: Database, organization: Organization, id: string, now: number): Promise<Hold> {
  const sequence = eventsOf(database, organization.id).select("sequence").where("id", "=", id);
  const rows = await holdsOf(database, organization).where("sequence", "=", sequence).execute();
  const [hold] = await loadHolds(database, organization, rows, now);
  if (hold === undefined) throw new AssayError("not_found", "No hold has this id.");
  return hold;
}

/** Changes run one at a time, so of two people deciding at once the second finds the first one's step. */
export async function decideHold(
  change: Change,
  { organization, actor }: Caller,
  hold: Hold,
  { outcome, note, from, override = false }: Ruling,
  notifier: Notifier,
  stake: Stake | undefined,
): Promise<HoldJson> {
  const { database, writes, now } = change;
  const { sequence, status } = hold;
  if (!isWaiting(status) || status === outcome || (from ?? status) !== status) {
    throw overtaken(presentHold(hold, await actorsOfHolds(database, organization, [hold])));
  }
  const steps = [...hold.steps, { status: outcome, at: now, actor, note: withoutCardNumbers(organization, note) }];
  const holdMs = stake?.holdMs ?? organization.record.hold_ms;
  const expires_at = outcome === "verifying" ? Math.max(hold.expires_at, now + holdMs) : hold.expires_at;
  await stake?.follow(change, hold.event, outcome, expires_at);
  if (outcome === "approved" && !override) await refuseKnownRisk(change, organization, hold);
  const history = organization.surroundings.vault.seal(JSON.stringify(steps));
  const update = database.updateTable("holds").set({ status: outcome, expires_at, history });
  writes.execute(update.where((row) => row.and({ organization: organization.id, sequence })));

  const decided = { ...hold, status: outcome, expires_at, steps };
  const shown = presentHold(decided, await actorsOfHolds(database, organization, [decided]));
  const { notice, title } = OUTCOMES[outcome];
  organization.audit.recordAct(change, notice, actor, { sequence, ...(override && { override }) });
  notifier.notify(change, organization, notice, () => holdNotice(shown, title));
  const restricted = restrictedWhileHeld(hold);
  if (restricted.length > 0) {
    await change.transaction.lock(deskLock(organization.id));
    const restricting = await Restricting.begin(change, organization, notifier);
    const author = { actor, note: `The hold was ${outcome}.` };
    await restricting.followHold(restricted, sequence, isWaiting(outcome) ? expires_at : null, author);
  }
  if (outcome === "approved") await notifier.tellOfApproval(change, organization, sequence);
  return shown;
}

/** @param rows waiting holds whose deadlines have passed */
export async function expireHolds(
  change: Change,
  organization: Organization,
  rows: readonly HoldRow[],
  notifier: Notifier,
): Promise<void> {
  const { database, writes, now } = change;
  const sequences = rows.map(({ sequence }) => sequence);
  const update = database.updateTable("holds").set({ status: "expired" });
  writes.execute(update.where("organization", "=", organization.id).where("sequence", "in", sequences));
  for (const sequence of sequences) organization.audit.recordAct(change, "hold.expired", SERVER_ACTOR, { sequence });
  const holds = await loadHolds(database, organization, rows, now);
  const actors = await actorsOfHolds(database, organization, holds);
  for (const hold of holds) {
    notifier.notify(change, organization, "hold.expired", () =>
      holdNotice(presentHold(hold, actors), "Expired unapproved"),
    );
  }
}

function overtaken({ history, expires_at }: HoldJson): AssayError {
  const step = history.at(-1);
  if (step === undefined) return new AssayError("conflict", "The hold is still pending.");
  if (step.status === "expired") return new AssayError("conflict", `The hold expired at ${expires_at}.`);
  const { words } = OUTCOMES[step.status as HoldOutcome];
  return new AssayError("conflict", `The hold was already ${words} by ${step.actor.name} at ${step.at}.`);
}
