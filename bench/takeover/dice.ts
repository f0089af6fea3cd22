import { hash } from "node:crypto";

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const MODULUS = 2_147_483_647;

/** Seeded by a name. Each actor has its own, so that one changed decision does not change everybody's future. */
export class Dice {
  private state: number;

  constructor(readonly name: string) {
    this.state = 1 + (hash("sha256", name, "buffer").readUInt32BE() % (MODULUS - 1));
  }

  /** Above 0 and below 1. */
  next(): number {
    this.state = (this.state * 48_271) % MODULUS;
    return this.state / MODULUS;
  }

  chance(share: number): boolean {
    return this.next() < share;
  }

  between(low: number, high: number): number {
    return low + Math.floor(this.next() * (high - low + 1));
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)] as Item;
  }

  /** The shares add up to 1. */
  weighted<Item extends { share: number }>(items: readonly Item[]): Item {
    let left = this.next();
    for (const item of items) {
      left -= item.share;
      if (left < 0) return item;
    }
    return items.at(-1) as Item;
  }

  /** The wait for something that happens at random, `mean` apart. */
  wait(mean: number): number {
    return Math.ceil(-Math.log(this.next()) * mean);
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(this.next())) * Math.cos(2 * Math.PI * this.next());
  }

  logNormal(median: number, sigma: number): number {
    return median * Math.exp(sigma * this.normal());
  }

  id(prefix: string): string {
    return `${prefix}_${this.between(0, MODULUS).toString(36)}${this.between(0, MODULUS).toString(36)}`;
  }
}
