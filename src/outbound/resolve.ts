import { lookup, Resolver } from "node:dns/promises";
import { SECOND_MS } from "../event/time.js";

/** Gives a name's addresses, or throws. */
export type Resolve = (host: string) => Promise<string[]>;

/** DNS said at once that it cannot help, so asking again through the system costs little. */
const QUICK_REFUSALS = ["ENOTFOUND", "ENODATA", "ECONNREFUSED"];

export const resolveBySystem: Resolve = async (host) => (await lookup(host, { all: true })).map((each) => each.address);

/**
 * The system resolves two names at a time, so two whose servers never answer would hold up every other, also the
 * database's. So DNS is asked directly, and the system only for what its hosts file or search domains may know.
 */
export function resolveByDns(
  dns = new Resolver({ timeout: 2 * SECOND_MS, tries: 2 }),
  rest = resolveBySystem,
): Resolve {
  return async (host) => {
    const answers = await Promise.allSettled([dns.resolve4(host), dns.resolve6(host)]);
    const addresses = answers.flatMap((answer) => (answer.status === "fulfilled" ? answer.value : []));
    if (addresses.length > 0) return addresses;
    for (const answer of answers) {
      if (answer.status === "rejected" && !QUICK_REFUSALS.includes(answer.reason.code)) throw answer.reason;
    }
    return rest(host);
  };
}
