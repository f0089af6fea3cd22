import { RecentMap } from "../../engine/recent-map.js";
import type { Entry } from "./log-format.js";

const MAX_NAMES = 200_000;
/** In a log, the records of one act stand near each other. */
const MAX_OPEN_ACTS = 10_000;
const MAX_ECHOES = 2_000_000;
const MAX_KEY_LENGTH = 512;

/** The login names of vendors' account ids, from all the files read so far. Some records have only the id. */
export class LoginNames {
  private readonly names = new RecentMap<string, string>(MAX_NAMES);

  learn({ name, accountId, event }: Entry): void {
    if (name === undefined || accountId === undefined || name.length + accountId.length > MAX_KEY_LENGTH) return;
    const known = this.names.get(accountId);
    // A failure may hold the name as it was typed, such as a short form of the address.
    if (known === undefined || (!known.includes("@") && (name.includes("@") || event.success === true))) {
      this.names.set(structuredClone(accountId), structuredClone(name));
    }
  }

  /** The same for each record of one person, as far as the files show. */
  userOf({ name, accountId }: Entry): string | undefined {
    const known = accountId === undefined || name?.includes("@") ? undefined : this.names.get(accountId);
    return (known ?? name)?.toLowerCase() ?? accountId;
  }
}

interface Teller {
  number: number;
  time: number;
  id: string;
  givesWay: boolean;
}

/** Finds the records that tell again of an act. Which one counts does not hang on whether the newest is first. */
export class Echoes {
  private readonly tellers = new RecentMap<string, Teller>(MAX_OPEN_ACTS);
  private readonly numbers = new Set<number>();

  /** @param number the record's place in its file */
  meet({ act, name, accountId, id = "" }: Entry, time: number, number: number): void {
    if (act === undefined || this.numbers.size >= MAX_ECHOES) return;
    const key = `${name?.toLowerCase() ?? accountId} ${act.key}`.slice(0, MAX_KEY_LENGTH);
    const teller = { number, time, id, givesWay: act.givesWay };
    const other = this.tellers.get(key);
    const isSameAct = other !== undefined && Math.abs(other.time - time) <= act.withinMs;
    const [counted, echo] = isSameAct && goesBefore(other, teller) ? [other, teller] : [teller, other];
    if (isSameAct && echo?.givesWay) this.numbers.add(echo.number);
    this.tellers.set(key, echo?.givesWay ? counted : teller);
  }

  has(number: number): boolean {
    return this.numbers.has(number);
  }
}

function goesBefore(one: Teller, other: Teller): boolean {
  if (one.givesWay !== other.givesWay) return other.givesWay;
  return one.time === other.time ? one.id <= other.id : one.time < other.time;
}
