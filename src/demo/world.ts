import type { EventInput } from "../event/event.js";

const CUSTOMERS = 6000;
const COUNTRIES = ["US", "US", "US", "US", "GB", "GB", "DE", "FR", "CA", "NL"];
const MERCHANTS = [
  { merchant: "grocer.example", category: "5411", usual: 4200 },
  { merchant: "books.example", category: "5942", usual: 2400 },
  { merchant: "rail.example", category: "4112", usual: 5600 },
  { merchant: "diner.example", category: "5812", usual: 3100 },
  { merchant: "pharmacy.example", category: "5912", usual: 1900 },
  { merchant: "clothes.example", category: "5651", usual: 6800 },
  { merchant: "games.example", category: "5816", usual: 1500 },
  { merchant: "hardware.example", category: "5251", usual: 5200 },
];

const TARGETS = [
  ["electronics", "5732"],
  ["gifts", "5947"],
  ["jeweller", "5944"],
] as const;

export type Fields = Partial<EventInput>;

/** The made-up customers and shops, and the dice. One seed always gives the same ones. */
export class World {
  private made = 0;

  constructor(private state: number) {}

  /** From 0 up to 1, by Lehmer's generator. */
  random(): number {
    this.state = (this.state * 48_271) % 2_147_483_647;
    return (this.state - 1) / 2_147_483_646;
  }

  between(low: number, high: number): number {
    return low + Math.floor(this.random() * (high - low + 1));
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)] as Item;
  }

  /** A name that nothing else has. */
  fresh(prefix: string): string {
    return `${prefix}_${CUSTOMERS + ++this.made}`;
  }

  /** Addresses come from the ranges that are set aside for documentation. */
  customer(number = this.between(1, CUSTOMERS)): Fields {
    const country = COUNTRIES[number % COUNTRIES.length] as string;
    const names = { user: `user_${number}`, card: `card_${number}`, device: `device_${number}` };
    return { ...names, ip: `2001:db8:${number}::1`, ip_country: country, card_country: country, country };
  }

  /** The machine of someone who is no customer. */
  stranger(): Fields {
    const ip = `${this.pick(["198.51.100", "203.0.113"])}.${this.between(1, 254)}`;
    return { device: this.fresh("device"), ip, ip_country: this.pick(COUNTRIES) };
  }

  purchase(): Fields {
    const { usual, ...shop } = this.pick(MERCHANTS);
    return {
      type: "payment",
      ...shop,
      channel: "web",
      amount: this.amount(Math.round(usual / 2), Math.round(usual * 1.5)),
    };
  }

  /** At a shop of its own, since confirmed fraud would make a busy one's honest customers look risky. */
  fraud(): Fields {
    const [kind, category] = this.pick(TARGETS);
    return { type: "payment", merchant: `${kind}-${this.between(1, 999)}.example`, category, channel: "web" };
  }

  amount(lowMinor: number, highMinor: number): string {
    return String(this.between(lowMinor, highMinor)).padStart(3, "0").replace(/\d\d$/, ".$&");
  }
}
