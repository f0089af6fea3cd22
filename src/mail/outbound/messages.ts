import type { SelectQueryBuilder } from "kysely";
import { eventsOf } from "../../decisions/event-log.js";
import type { Decision } from "../../engine/decision.js";
import { AssayError } from "../../errors.js";
import { formatTime } from "../../event/time.js";
import type { Organization } from "../../organizations/organization.js";
import { forValues } from "../../review/desk.js";
import { actorsOfHolds, holdsOf, isWaiting, loadHolds, presentHold } from "../../review/holds/records.js";
import type { HoldJson } from "../../review/schemas.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";
import type { MessageJson } from "./schemas.js";
import { KEEP_CONTENT_MS, type MessageStatus } from "./terms.js";

export type MessageRow = Tables["mail_messages"];
export type Messages = SelectQueryBuilder<Tables, "mail_messages", MessageRow>;
export type Recipient = MessageJson["recipients"][number];

type Shown = "sender" | "mail_from" | "header_from" | "recipients" | "subject" | "message_id" | "size" | "sent_by";

/** What of a message is personal, and so stays out of its event. */
export interface Details extends Pick<MessageJson, Shown> {
  /** Of its envelope and bytes. */
  digest: string;
  /** How often it has been offered to the upstream. */
  attempts: number;
}

export function messagesOf(database: Database, { id }: Organization): Messages {
  return database.selectFrom("mail_messages").selectAll().where("organization", "=", id);
}

export function lookUpMessage(
  database: Database,
  organization: Organization,
  id: string,
): Promise<MessageRow | undefined> {
  return messagesOf(database, organization).where("id", "=", id).executeTakeFirst();
}

export async function findMessage(database: Database, organization: Organization, id: string): Promise<MessageRow> {
  const row = await lookUpMessage(database, organization, id);
  if (row === undefined) throw new AssayError("not_found", "There is no such message.");
  return row;
}

export function detailsOf({ surroundings }: Organization, { details }: MessageRow): Details {
  return JSON.parse(surroundings.vault.unpack(details));
}

export function packDetails({ surroundings }: Organization, details: Details): string {
  return surroundings.vault.pack(JSON.stringify(details));
}

/** The columns of a message that takes this status now. */
export function withStatus(status: MessageStatus, now: number): Pick<MessageRow, "status" | "drop_at" | "updated_at"> {
  const waits = status === "quarantined" || status === "queued";
  return { status, drop_at: waits ? null : now + KEEP_CONTENT_MS, updated_at: now };
}

export function updateMessage({ writes, database }: Change, row: MessageRow, columns: Partial<MessageRow>): MessageRow {
  writes.execute(database.updateTable("mail_messages").set(columns).where("id", "=", row.id));
  return { ...row, ...columns };
}

export async function decisionsAt(
  database: Database,
  { id }: Organization,
  sequences: readonly number[],
): Promise<Map<number, Decision>> {
  const events = eventsOf(database, id).select(["sequence", "decision"]);
  const rows = await forValues(sequences, (part) => events.where("sequence", "in", part).execute());
  return new Map(rows.map(({ sequence, decision }) => [sequence, JSON.parse(decision as string)]));
}

export async function describeMessages(
  database: Database,
  organization: Organization,
  rows: readonly MessageRow[],
  now: number,
): Promise<MessageJson[]> {
  const decisions = await decisionsAt(
    database,
    organization,
    rows.map(({ sequence }) => sequence),
  );
  const held = await forValues(
    [...decisions].flatMap(([sequence, { action }]) => (action === "review" ? sequence : [])),
    (part) => holdsOf(database, organization).where("sequence", "in", part).execute(),
  );
  const holds = await loadHolds(database, organization, held, now);
  const actors = await actorsOfHolds(database, organization, holds);
  const shown = new Map(holds.map((hold) => [hold.sequence, presentHold(hold, actors)]));
  return rows.map((row) =>
    presentMessage(organization, row, decisions.get(row.sequence) as Decision, shown.get(row.sequence)),
  );
}

export async function describeMessage(
  database: Database,
  organization: Organization,
  row: MessageRow,
  now: number,
): Promise<MessageJson> {
  return (await describeMessages(database, organization, [row], now))[0] as MessageJson;
}

function presentMessage(
  organization: Organization,
  row: MessageRow,
  { action, score, reasons }: Decision,
  hold: HoldJson | undefined,
): MessageJson {
  const { digest: _digest, attempts: _attempts, ...details } = detailsOf(organization, row);
  return {
    id: row.id,
    // A hold is expired from its deadline on, even before the store says so.
    status: hold?.status === "expired" ? "rejected" : row.status,
    ...details,
    action,
    score,
    reasons,
    enforcement_id: row.enforcement,
    has_content: row.content !== null,
    received_at: formatTime(row.received_at),
    updated_at: formatTime(row.updated_at),
    expires_at: hold !== undefined && isWaiting(hold.status) ? hold.expires_at : null,
    history: hold?.history ?? [],
  };
}
