import type { JsonObject } from "../../event/json.js";
import type { Organization } from "../../organizations/organization.js";
import { forValues } from "../../review/desk.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import { hashText } from "../../windows/scan.js";
import { Book, type BudgetName, budgetKey, budgetsOf } from "../book.js";
import { NO_AGENT } from "../terms.js";
import { agentsOf, mandatesOf, reservationsOf } from "./queries.js";
import {
  agentOf,
  type BudgetRow,
  budgetOf,
  budgetRow,
  changingColumns,
  mandateOf,
  reservationOf,
  reservationRow,
} from "./rows.js";

/** PostgreSQL's table of locks is small, so agents share this many. */
const LOCKS_PER_ORGANIZATION = 1024;
const BUDGETS_PER_STATEMENT = 500;

/**
 * Whoever reads an agent, its mandates or its budgets in order to change something holds its lock until the commit.
 * A credential and a nonce have theirs in the same way. They are taken in this order, after the locks of event ids
 * and before the desk's.
 */
export function agentLocks(organization: string, agents: Iterable<string>): string[] {
  const names = Array.from(agents, (agent) => `agent ${hashText(agent) % LOCKS_PER_ORGANIZATION} of ${organization}`);
  return [...new Set(names)].sort();
}

export interface Pages {
  agents: Iterable<string>;
  mandates: Iterable<string>;
  budgets: readonly BudgetName[];
  reservations?: Iterable<number>;
  nonces?: Iterable<string>;
}

/** Reads some of the store into a book. In a cluster that is one round trip. */
export async function readBook(database: Database, organization: Organization, pages: Pages): Promise<Book> {
  const book = new Book();
  const [agents, mandates, reservations, budgets, nonces] = await Promise.all([
    forValues(pages.agents, (ids) => agentsOf(database, organization).where("id", "in", ids).execute()),
    forValues(pages.mandates, (ids) => mandatesOf(database, organization).where("id", "in", ids).execute()),
    forValues(pages.reservations ?? [], (part) =>
      reservationsOf(database, organization).where("sequence", "in", part).execute(),
    ),
    forValues(
      pages.budgets.map((pair) => budgetKey(...pair)),
      (keys) =>
        database
          .selectFrom("budgets")
          .selectAll()
          .where("organization", "=", organization.id)
          .where("key", "in", keys)
          .execute(),
    ),
    forValues(pages.nonces ?? [], (keys) =>
      database
        .selectFrom("nonces")
        .select(["key", "expires_at"])
        .where("organization", "=", organization.id)
        .where("key", "in", keys)
        .execute(),
    ),
  ]);
  for (const { key, expires_at } of nonces) book.nonces.set(key, expires_at);
  for (const row of agents) book.agents.set(row.id, agentOf(row, organization.surroundings.vault));
  for (const row of mandates) book.mandates.set(row.id, mandateOf(row));
  for (const row of reservations) book.reservations.set(row.sequence, reservationOf(row));
  for (const row of budgets) book.putBudget(budgetOf(row));
  return book;
}

/** The locks of all that these pages can change. */
export function locksFor(organization: string, { agents, budgets, nonces = [] }: Pages): string[] {
  return agentLocks(organization, [...agents, ...budgets.map(([holder]) => holder), ...nonces]);
}

/** What it takes to change these reservations. Their agents, mandates and budgets' names never change. */
export function pagesAround(
  rows: readonly { sequence: number; agent: string; mandate: string | null; budgets: string }[],
): Required<Omit<Pages, "nonces">> {
  return {
    agents: rows.map(({ agent }) => agent).filter((agent) => agent !== NO_AGENT),
    mandates: rows.flatMap(({ mandate }) => mandate ?? []),
    budgets: rows.flatMap(({ agent, budgets }) => budgetsOf({ agent, budgets: JSON.parse(budgets) })),
    reservations: rows.map(({ sequence }) => sequence),
  };
}

/** Adds to the commit the budgets, reservations and nonces that `book` changed from its base. */
export function writeBook(
  { writes, database }: Change,
  { id: organization, surroundings }: Organization,
  book: Book,
  intents?: ReadonlyMap<number, JsonObject>,
): void {
  for (const [sequence, reservation] of book.reservations) {
    if (book.base?.reservation(sequence) === undefined) {
      const intent = intents?.get(sequence);
      const sealed = intent === undefined ? null : surroundings.vault.seal(JSON.stringify(intent));
      writes.insert("reservations", reservationRow(organization, reservation, sealed));
    } else {
      const update = database.updateTable("reservations").set(changingColumns(reservation));
      writes.execute(update.where((row) => row.and({ organization, sequence })));
    }
  }
  for (const [key, expires_at] of book.nonces) writes.insert("nonces", { organization, key, expires_at });
  const rows: BudgetRow[] = [];
  for (const [key, budget] of book.budgets) {
    if (book.base?.budgets.has(key)) rows.push(budgetRow(organization, budget));
    else writes.insert("budgets", budgetRow(organization, budget));
  }
  for (let start = 0; start < rows.length; start += BUDGETS_PER_STATEMENT) {
    const insertion = database.insertInto("budgets").values(rows.slice(start, start + BUDGETS_PER_STATEMENT));
    writes.execute(
      insertion.onConflict((conflict) =>
        conflict.columns(["organization", "key"]).doUpdateSet(({ ref }) => ({
          reserved: ref("excluded.reserved"),
          spent: ref("excluded.spent"),
          uses: ref("excluded.uses"),
          attempts: ref("excluded.attempts"),
          used_at: ref("excluded.used_at"),
          doubted: ref("excluded.doubted"),
        })),
      ),
    );
  }
}
