import type { Organization } from "../organizations/organization.js";
import type { Organizations } from "../organizations/registry.js";
import type { FindStake } from "../review/holds/stakes.js";
import type { Change } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import { MAY_EXPIRE } from "../store/schema/agents.js";
import { Book } from "./book.js";
import { refuseListed } from "./checks/addresses.js";
import { APPROVAL_MS, approve, close, isDue } from "./ledger.js";
import type { Reservation } from "./model.js";
import { locksFor, pagesAround, readBook, writeBook } from "./store/books.js";
import { reservationFor } from "./store/queries.js";
import type { ReservationRow } from "./store/rows.js";

const ROWS_PER_ROUND = 200;

/** Has `edit` change each reservation as it is now, within a change that holds their locks. */
export async function changeReservations(
  change: Change,
  organization: Organization,
  rows: readonly ReservationRow[],
  edit: (book: Book, reservation: Reservation) => void,
): Promise<void> {
  const book = new Book(await readBook(change.database, organization, pagesAround(rows)));
  for (const { sequence } of rows) edit(book, book.reservation(sequence) as Reservation);
  writeBook(change, organization, book);
}

/** A held payment's reservation goes the way of its hold. */
export function reservationStakes(lane: Lane): FindStake {
  return async (organization, id) => {
    const row = await reservationFor(lane.store.primary, organization, id);
    if (row === undefined) return undefined;
    return {
      locks: locksFor(organization.id, pagesAround([row])),
      // A credential may be about to expire, so its payment gets no more time.
      holdMs: pagesAround([row]).budgets.every(([holder]) => holder === row.agent) ? APPROVAL_MS : 0,
      follow: (change, event, outcome, expiresAt) =>
        changeReservations(change, organization, [row], (book, reservation) => {
          if (outcome === "approved") refuseListed(organization.surroundings.reference.lists, event);
          if (outcome === "approved") approve(book, reservation, change.now);
          else if (outcome === "rejected") close(book, reservation, "rejected");
          else if (reservation.status === "held") book.reservations.set(row.sequence, { ...reservation, expiresAt });
        }),
    };
  };
}

/** Gives back one round of the reservations that have run out. Returns whether more may have. */
export async function expireReservations(lane: Lane, organizations: Organizations): Promise<boolean> {
  const open = lane.store.primary.selectFrom("reservations").selectAll().where(MAY_EXPIRE);
  const due = await open
    .where("expires_at", "<=", Math.floor(lane.clock()))
    .orderBy("expires_at")
    .limit(ROWS_PER_ROUND)
    .execute();
  for (const id of new Set(due.map(({ organization }) => organization))) {
    const rows = due.filter(({ organization }) => organization === id);
    const expire = (change: Change): Promise<void> =>
      changeReservations(change, organizations.get(id), rows, (book, reservation) => {
        if (isDue(reservation, change.now)) close(book, reservation, "expired");
      });
    await lane.run(expire, locksFor(id, pagesAround(rows)));
  }
  return due.length === ROWS_PER_ROUND;
}
