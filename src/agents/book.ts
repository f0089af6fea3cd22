import { formatTime } from "../event/time.js";
import type { Agent, Budget, Mandate, Reservation } from "./model.js";

export function mandateBudget(mandate: string): string {
  return `mandate:${mandate}`;
}

export type BudgetName = readonly [holder: string, name: string];

/** Neither part has a space. */
export function budgetKey(holder: string, name: string): string {
  return `${holder} ${name}`;
}

/** Stands between a budget's name and a purchase, in the name of the part that holds the purchase's reservations. */
export const PART_MARK = "#";

export function budgetsOf({ agent, budgets }: Pick<Reservation, "agent" | "budgets">): BudgetName[] {
  return budgets.map((each) => (each.includes(" ") ? (each.split(" ") as [string, string]) : [agent, each]));
}

/** Days and months are those of UTC. */
export function quotaBudgets(now: number): [day: string, month: string] {
  const time = formatTime(now);
  return [`day:${time.slice(0, 10)}`, `month:${time.slice(0, 7)}`];
}

/**
 * Agents, mandates, budgets, reservations and nonces in memory. A record is replaced, never edited. So a book over a
 * `base` holds just what has changed, and can be thrown away.
 */
export class Book {
  readonly agents = new Map<string, Agent>();
  readonly mandates = new Map<string, Mandate>();
  readonly budgets = new Map<string, Budget>();
  readonly reservations = new Map<number, Reservation>();
  /** Those that are used up, with the time at which each can be forgotten. */
  readonly nonces = new Map<string, number>();

  constructor(readonly base?: Book) {}

  agent(id: string | undefined): Agent | undefined {
    return id === undefined ? undefined : (this.agents.get(id) ?? this.base?.agent(id));
  }

  mandate(id: string | null | undefined): Mandate | undefined {
    return typeof id === "string" ? (this.mandates.get(id) ?? this.base?.mandate(id)) : undefined;
  }

  budget(holder: string, name: string): Budget {
    const known = this.budgetAt(budgetKey(holder, name));
    return known ?? { holder, name, reserved: 0, spent: 0, uses: 0, attempts: [], usedAt: [], doubted: null };
  }

  reservation(sequence: number): Reservation | undefined {
    return this.reservations.get(sequence) ?? this.base?.reservation(sequence);
  }

  hasNonce(key: string): boolean {
    return this.nonces.has(key) || (this.base?.hasNonce(key) ?? false);
  }

  putBudget(budget: Budget): void {
    this.budgets.set(budgetKey(budget.holder, budget.name), budget);
  }

  private budgetAt(key: string): Budget | undefined {
    return this.budgets.get(key) ?? this.base?.budgetAt(key);
  }
}
