import { distance } from "fastest-levenshtein";

/** A sentence that offers the known name nearest to `name`, or nothing if none is near. */
export function suggest(name: string, known: Iterable<string>): string {
  const wanted = name.slice(0, 100).toLowerCase();
  let best: string | undefined;
  let bestCost = Math.max(2, wanted.length / 3) + 0.6;
  for (const candidate of known) {
    const lower = candidate.toLowerCase();
    const edits = distance(wanted, lower);
    // `user_id` is many edits from `user`, and plainly means it.
    const asPrefix = wanted.startsWith(`${lower}_`) ? 2.4 : edits;
    const asSuffix = wanted.endsWith(`_${lower}`) ? 2.5 : edits;
    const cost = Math.min(edits, asPrefix, asSuffix);
    if (cost < bestCost) [best, bestCost] = [candidate, cost];
  }
  return best === undefined ? "" : ` Did you mean "${best}"?`;
}
