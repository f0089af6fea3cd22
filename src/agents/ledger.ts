import { AssayError } from "../errors.js";
import { add, compare, type Decimal, multiply, parseDecimal, subtract } from "../event/decimal.js";
import { amendmentOf, type Event } from "../event/event.js";
import { HOUR_MS } from "../event/time.js";
import { type Book, budgetsOf, PART_MARK } from "./book.js";
import { type Budget, mandateStatus, type Reservation } from "./model.js";
import { NO_AGENT } from "./terms.js";

/** How long a registered agent's held payment waits for a person. */
export const APPROVAL_MS = HOUR_MS;

/** A released payment must uncover the one before it. */
const USES_REMEMBERED = 4;

export type Claim = Pick<Reservation, "sequence" | "agent" | "mandate" | "budgets" | "currency" | "rate" | "amount">;

export function drawn({ reserved, spent }: Budget): Decimal {
  return add(reserved, spent);
}

export function remaining(budget: Budget, limit: string | null): Decimal | null {
  if (limit === null) return null;
  const left = subtract(parseDecimal(limit) as Decimal, drawn(budget));
  return compare(left, 0) > 0 ? left : 0;
}

export function isOpen({ status }: Reservation): boolean {
  return status === "held" || status === "reserved";
}

export function isDue(reservation: Reservation, now: number): boolean {
  return isOpen(reservation) && reservation.expiresAt !== null && reservation.expiresAt <= now;
}

/** @param heldUntil null for a payment that goes ahead */
export function reserve(book: Book, claim: Claim, heldUntil: number | null, now: number): void {
  replace(book, undefined, {
    status: heldUntil === null ? "reserved" : "held",
    settled: 0,
    refunded: 0,
    createdAt: now,
    approvedAt: null,
    expiresAt: heldUntil ?? settleBy(book, claim, now),
    isFaulted: false,
    ...claim,
  });
}

/** Throws unless the agent and the mandate still stand. Nothing overrides that. */
export function approve(book: Book, reservation: Reservation, now: number): void {
  const refuse = (cause: string): AssayError => new AssayError("conflict", `It cannot be approved: ${cause}.`);
  const status = isDue(reservation, now) ? "expired" : reservation.status;
  if (status !== "held" && status !== "settled") throw refuse(`its reservation is already ${status}`);
  const agentStatus = book.agent(reservation.agent)?.status;
  if (reservation.agent !== NO_AGENT && agentStatus !== "active") throw refuse(`the agent is ${agentStatus}`);
  const mandate = book.mandate(reservation.mandate);
  const standing = mandate === undefined ? "active" : mandateStatus(mandate, now);
  if (standing !== "active") throw refuse(`the mandate is ${standing}`);
  const next = status === "held" && ({ status: "reserved", expiresAt: settleBy(book, reservation, now) } as const);
  replace(book, reservation, { ...reservation, ...next, approvedAt: now });
}

/** Gives an open reservation's amount back. */
export function close(book: Book, reservation: Reservation, status: "released" | "rejected" | "expired"): void {
  if (!isOpen(reservation)) return;
  replace(book, reservation, {
    ...reservation,
    status,
    expiresAt: status === "expired" ? reservation.expiresAt : null,
  });
}

/** Follows an outcome or a refund. Returns why it left the budgets alone, if it had to. */
export function followReport(book: Book, reservation: Reservation, report: Event): string | undefined {
  const { outcome } = amendmentOf(report);
  if (outcome === undefined) return undefined;
  if (report.currency !== undefined && report.currency !== reservation.currency) {
    return `The payment was in ${reservation.currency}, and this is in ${report.currency}`;
  }
  const amount = report.amount ?? reservation.amount;
  if (compare(amount, 0) <= 0 && compare(reservation.amount, 0) > 0) return "The amount is zero";
  if (outcome === "authorized") return settle(book, reservation, amount);
  const isWhole = outcome !== "refunded" && compare(amount, reservation.amount) >= 0;
  if (isOpen(reservation) && isWhole) return void close(book, reservation, "released");
  if (outcome !== "declined") return refund(book, reservation, amount);
  return isOpen(reservation) ? "Only a part of the payment was declined" : `The payment is ${reservation.status}`;
}

/** Money that has left counts, even above what was reserved or after the reservation ended. */
function settle(book: Book, reservation: Reservation, settled: Decimal): string | undefined {
  const isKnown = reservation.status === "settled";
  if (isKnown && compare(settled, reservation.settled) <= 0)
    return "The payment is already settled for as much or more";
  replace(book, reservation, { ...reservation, status: "settled", settled, expiresAt: null });
  return undefined;
}

function refund(book: Book, reservation: Reservation, amount: Decimal): string | undefined {
  const { status } = reservation;
  if (status !== "reserved" && status !== "settled") return `The payment is ${status}`;
  const settled = status === "reserved" ? reservation.amount : reservation.settled;
  if (compare(reservation.refunded, settled) >= 0) return "The payment is already refunded in full";
  const asked = add(reservation.refunded, amount);
  const refunded = compare(asked, settled) > 0 ? settled : asked;
  replace(book, reservation, { ...reservation, status: "settled", settled, refunded, expiresAt: null });
  return undefined;
}

/** Without a deadline from its mandate, an allowed payment counts until somebody says that it did not happen. */
function settleBy(book: Book, { mandate }: Claim, now: number): number | null {
  const withinMs = book.mandate(mandate)?.terms.settleWithinMs ?? null;
  return withinMs === null ? null : now + withinMs;
}

/** The only place where budgets move, so each is always the sum of its reservations' shares, or of its parts'. */
function replace(book: Book, before: Reservation | undefined, after: Reservation): void {
  const names = budgetsOf(after);
  for (const [holder, name] of names) {
    if (names.some((each) => each[0] === holder && each[1].startsWith(name + PART_MARK))) continue;
    const budget = book.budget(holder, name);
    const isOwn = holder === after.agent;
    // A credential's budget is in the payment's currency.
    const rate = isOwn ? after.rate : 1;
    const [old, next] = [shareOf(before, rate), shareOf(after, rate)];
    book.putBudget({
      ...budget,
      reserved: add(subtract(budget.reserved, old.reserved), next.reserved),
      spent: add(subtract(budget.spent, old.spent), next.spent),
      uses: budget.uses - old.uses + next.uses,
      usedAt: isOwn || old.uses === next.uses ? budget.usedAt : toggled(budget.usedAt, after.createdAt, next.uses > 0),
    });
    const mark = isOwn ? -1 : name.indexOf(PART_MARK);
    if (mark < 0) continue;
    const rest = withoutPart(book.budget(holder, name.slice(0, mark)), budget, after.amount);
    book.putBudget(withPart(rest, book.budget(holder, name), after.amount));
  }
  book.reservations.set(after.sequence, after);
}

/** A budget as it would stand if the purchase of this part, for this price, had not been made. */
export function withoutPart(whole: Budget, part: Budget, price: Decimal): Budget {
  return part.uses === 0 ? whole : moved(whole, part, price, -1);
}

function withPart(whole: Budget, part: Budget, price: Decimal): Budget {
  return part.uses === 0 ? whole : moved(whole, part, price, 1);
}

/** However many reservations a part has, it is one use and one price, plus whatever was settled above theirs. */
function moved(whole: Budget, part: Budget, price: Decimal, sign: 1 | -1): Budget {
  const least = (a: Decimal, b: Decimal): Decimal => (compare(a, b) <= 0 ? a : b);
  const all = drawn(part);
  const repeated = least(subtract(all, least(all, price)), multiply(price, part.uses - 1));
  const counted = subtract(all, repeated);
  const spent = least(part.spent, counted);
  const [time] = part.usedAt;
  return {
    ...whole,
    reserved: add(whole.reserved, multiply(subtract(counted, spent), sign)),
    spent: add(whole.spent, multiply(spent, sign)),
    uses: whole.uses + sign,
    usedAt: time === undefined ? whole.usedAt : toggled(whole.usedAt, time, sign > 0),
  };
}

function toggled(times: readonly number[], time: number, counts: boolean): number[] {
  if (counts) return [...times, time].sort((a, b) => a - b).slice(-USES_REMEMBERED);
  const place = times.indexOf(time);
  return times.filter((_, index) => index !== place);
}

function shareOf(reservation: Reservation | undefined, rate: Decimal): Pick<Budget, "reserved" | "spent" | "uses"> {
  if (reservation !== undefined) {
    const { status, amount, settled, refunded } = reservation;
    if (isOpen(reservation)) return { reserved: multiply(amount, rate), spent: 0, uses: 1 };
    if (status === "settled") return { reserved: 0, spent: multiply(subtract(settled, refunded), rate), uses: 1 };
  }
  return { reserved: 0, spent: 0, uses: 0 };
}
