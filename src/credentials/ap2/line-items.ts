import { flatMap } from "../../flat-map.js";

export const MAX_LINES = 500;

export interface Line {
  id: string;
  quantity: number;
}

export interface Requirement {
  acceptable_items: readonly { id: string }[];
  quantity: number;
}

/** A requirement, with how many units it still lacks. */
interface Need {
  lacking: number;
  accepts: Stock[];
}

/** A product in the cart, with how many of its units are free, and who has the others. */
interface Stock {
  free: number;
  given: Map<Need, number>;
}

/** A need takes units of a stock, so that `next`, the need before it on the path, can have those that it gives up. */
interface Step {
  need: Need;
  stock: Stock;
  next: Step | undefined;
}

function quantitiesOf(lines: readonly Line[]): Map<string, number> {
  const quantities = new Map<string, number>();
  for (const { id, quantity } of lines) quantities.set(id, (quantities.get(id) ?? 0) + quantity);
  return quantities;
}

export function areSameGoods(some: readonly Line[], others: readonly Line[]): boolean {
  const [these, those] = [quantitiesOf(some), quantitiesOf(others)];
  return these.size === those.size && [...these].every(([id, quantity]) => those.get(id) === quantity);
}

/** Whether the cart's units can be shared out so that each requirement is met and none is left: a maximum flow. */
export function fillsExactly(requirements: readonly Requirement[], lines: readonly Line[]): boolean {
  const stocks = new Map<string, Stock>();
  for (const [id, free] of quantitiesOf(lines)) stocks.set(id, { free, given: new Map() });
  for (const { acceptable_items, quantity } of requirements) {
    const need = { lacking: quantity, accepts: flatMap(acceptable_items, ({ id }) => stocks.get(id) ?? []) };
    while (need.lacking > 0) {
      const path = shortestPath(need);
      if (path === undefined) return false;
      need.lacking -= shift(path, need.lacking);
    }
  }
  return [...stocks.values()].every(({ free }) => free === 0);
}

/** Breadth first, so that the number of paths does not grow with the quantities. */
function shortestPath(start: Need): Step | undefined {
  const reached = new Map<Need, Step | undefined>([[start, undefined]]);
  const seen = new Set<Stock>();
  for (const [need, next] of reached) {
    for (const stock of need.accepts) {
      if (seen.has(stock)) continue;
      seen.add(stock);
      const step = { need, stock, next };
      if (stock.free > 0) return step;
      for (const [holder, units] of stock.given) if (units > 0 && !reached.has(holder)) reached.set(holder, step);
    }
  }
  return undefined;
}

/** Moves as many units along the path as it can carry, and returns how many. */
function shift(end: Step, wanted: number): number {
  let units = Math.min(wanted, end.stock.free);
  for (let step = end; step.next; step = step.next) units = Math.min(units, step.next.stock.given.get(step.need) ?? 0);
  const give = ({ given }: Stock, need: Need, more: number): void =>
    void given.set(need, (given.get(need) ?? 0) + more);
  end.stock.free -= units;
  for (let step: Step | undefined = end; step; step = step.next) {
    give(step.stock, step.need, units);
    if (step.next) give(step.next.stock, step.need, -units);
  }
  return units;
}
