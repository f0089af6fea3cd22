import type { Admitted } from "../decisions/event-log.js";
import type { Gatekeeper } from "../decisions/gatekeeper.js";
import type { Taken } from "../engine/pipeline.js";
import { isFact } from "../engine/restrictions.js";
import type { Event } from "../event/event.js";
import type { JsonObject } from "../event/json.js";
import { flatMap } from "../flat-map.js";
import type { Notifier } from "../notifications/notice.js";
import { type Organization, SERVER_ACTOR } from "../organizations/organization.js";
import { forValues } from "../review/desk.js";
import type { Change } from "../store/change.js";
import type { Database } from "../store/store.js";
import { Book, type BudgetName, mandateBudget, quotaBudgets } from "./book.js";
import type { Circumstances } from "./circumstances.js";
import { AgentGate, fillFromBook } from "./gate.js";
import { agentLocks, locksFor, type Pages, pagesAround, readBook, writeBook } from "./store/books.js";
import { AgentHistory } from "./store/history.js";
import { reservationsOf } from "./store/queries.js";
import { budgetsDrawn } from "./warrant.js";

/**
 * Nothing of agents is cached. Each group reads what it needs under the agents' locks, so a revocation holds from the
 * next request, and a budget is exact on any number of nodes.
 */
export function agentGatekeeper(notifier: Notifier): Gatekeeper {
  return async (change, organization, admitted) => {
    const concerned = admitted.filter(isConcerned);
    if (concerned.length === 0) return undefined;
    const { database, transaction, now } = change;
    const pages = await pagesFor(database, organization, concerned, now);
    const circumstances = new Map<Event, Circumstances>();
    for (const entry of concerned) if (entry.circumstances) circumstances.set(entry.event, entry.circumstances);
    const locks = locksFor(organization.id, pages);
    if (locks.length === 0 && circumstances.size === 0) return undefined;
    // A connection runs its queries in order, so the book is read once the locks are held.
    const locking = Promise.all(locks.map((name) => transaction.lock(name)));
    const [, stored] = await Promise.all([locking, readBook(database, organization, pages)]);
    await addDoubted(change, organization, stored);
    for (const entry of concerned) fillFromBook(stored, entry);
    const { reference } = organization.surroundings;
    let gate: AgentGate;
    return {
      newGate() {
        gate = new AgentGate({ book: new Book(stored), reference, now, circumstances });
        return gate;
      },
      record: () => record(change, organization, gate, concerned, notifier),
    };
  };
}

function isConcerned({ event, subject, isHistory, circumstances }: Admitted): boolean {
  if (isHistory) return false;
  return (event.agent ?? event.mandate ?? circumstances?.warrant) !== undefined || mayHaveReserved(subject);
}

function mayHaveReserved(payment: Admitted["subject"]): payment is Taken {
  return payment?.event.agent !== undefined || payment?.facts.credentials !== undefined;
}

/** Adds the payments that a new attempt may replace: those whose budgets can all be locked. */
async function addDoubted({ database, transaction }: Change, organization: Organization, book: Book): Promise<void> {
  const budgets = [...book.budgets.values()];
  const doubted = flatMap(budgets, ({ doubted }) => doubted ?? []);
  if (doubted.length === 0) return;
  const holders = new Set([...book.agents.keys(), ...budgets.map(({ holder }) => holder)]);
  const rows = await forValues(doubted, (part) =>
    reservationsOf(database, organization).where("sequence", "in", part).where("status", "=", "held").execute(),
  );
  const locked: typeof rows = [];
  for (const row of rows) {
    const others = flatMap(pagesAround([row]).budgets, ([holder]) => (holders.has(holder) ? [] : holder));
    // Only its own agent may take back what it drew on that agent's limits.
    if (others.includes(row.agent)) continue;
    // These come out of order, so waiting for one could deadlock.
    const taken = await Promise.all(agentLocks(organization.id, others).map((name) => transaction.tryLock(name)));
    if (taken.every(Boolean)) locked.push(row);
  }
  const more = await readBook(database, organization, { ...pagesAround(locked), agents: [], mandates: [] });
  for (const budget of more.budgets.values()) book.putBudget(budget);
  for (const [sequence, reservation] of more.reservations) book.reservations.set(sequence, reservation);
}

/** Finds out, with no lock, which of the agents and mandates are registered. Those that are not cost no more. */
export async function pagesFor(
  database: Database,
  { id: organization }: Organization,
  entries: readonly Pick<Admitted, "event" | "subject" | "circumstances">[],
  now: number,
): Promise<Pages> {
  const named = (kind: "agent" | "mandate"): string[] => flatMap(entries, ({ event }) => event[kind] ?? []);
  const subjects = flatMap(entries, ({ subject }) => (mayHaveReserved(subject) ? subject.sequence : []));
  const [agents, mandates, reservations] = await Promise.all([
    forValues(named("agent"), (ids) =>
      database
        .selectFrom("agents")
        .select("id")
        .where("organization", "=", organization)
        .where("id", "in", ids)
        .execute(),
    ),
    forValues(named("mandate"), (ids) =>
      database
        .selectFrom("mandates")
        .select(["id", "agent"])
        .where("organization", "=", organization)
        .where("id", "in", ids)
        .execute(),
    ),
    forValues(subjects, (sequences) =>
      database
        .selectFrom("reservations")
        .select(["sequence", "agent", "mandate", "budgets"])
        .where("organization", "=", organization)
        .where("sequence", "in", sequences)
        .execute(),
    ),
  ]);
  const around = pagesAround(reservations);
  const [isAgent, isMandate] = [new Set(agents.map(({ id }) => id)), new Set(mandates.map(({ id }) => id))];
  const budgets: BudgetName[] = [
    ...around.budgets,
    ...mandates.map(({ id, agent }) => [agent, mandateBudget(id)] as const),
  ];
  const quotas = quotaBudgets(now);
  const nonces: string[] = [];
  for (const { event, circumstances } of entries) {
    for (const draw of circumstances?.warrant?.draws ?? []) budgets.push(...budgetsDrawn(draw));
    for (const { key } of circumstances?.warrant?.nonces ?? []) nonces.push(key);
    const { agent = "", mandate = "", type } = event;
    if (isAgent.has(agent) && !isMandate.has(mandate) && !isFact(type) && !circumstances?.warrant?.authorizes)
      for (const name of quotas) budgets.push([agent, name]);
  }
  return {
    agents: [...new Set([...isAgent, ...mandates.map(({ agent }) => agent), ...around.agents])],
    mandates: [...isMandate, ...around.mandates],
    budgets,
    reservations: around.reservations,
    nonces,
  };
}

async function record(
  change: Change,
  organization: Organization,
  { book, trustChanges }: AgentGate,
  entries: readonly Admitted[],
  notifier: Notifier,
): Promise<void> {
  const intents = new Map<number, JsonObject>();
  for (const entry of entries) {
    const { status, expiresAt } = book.reservations.get(entry.sequence) ?? {};
    const endsAt = entry.circumstances?.warrant?.expiresAt;
    if (status === "held") entry.holdMs = (expiresAt as number) - change.now;
    else if (endsAt !== undefined) entry.holdMs = Math.min(organization.record.hold_ms, endsAt - change.now);
    if (entry.circumstances?.intent) intents.set(entry.sequence, entry.circumstances.intent);
  }
  writeBook(change, organization, book, intents);
  if (trustChanges.length === 0) return;
  const ids = new Map(entries.map(({ sequence, event }) => [sequence, event.id]));
  const history = new AgentHistory(change, { organization, actor: SERVER_ACTOR }, notifier);
  for (const each of trustChanges) await history.changeTrust(each, { decision_id: ids.get(each.sequence) });
}
