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
    const extendsIt = wanted.startsWith(`${lower}_`) || wanted.endsWith(`_${lower}`);
    const cost = extendsIt ? Math.min(edits, 2.5) : edits;
    if (cost < bestCost) [best, bestCost] = [candidate, cost];
  }
  return best === undefined ? "" : ` Did you mean "${best}"?`;
}
