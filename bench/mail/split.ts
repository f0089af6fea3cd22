import { hash } from "node:crypto";

const SHINGLE_WORDS = 5;
/** A run of words in more messages than this is a list's footer, and makes no two messages alike. */
const COMMONEST_SHINGLE = 60;
const SHARE_IN_COMMON = 0.5;
export const FOLDS = 5;

/**
 * Gives each message the name of its family: those with the same words, or of which one has half of the other's runs
 * of five words. That joins the copies of a campaign, and most replies with what they quote.
 */
export function familiesOf(messages: readonly { id: string; text: string }[]): string[] {
  const parents = messages.map((_message, index) => index);
  const rootOf = (index: number): number => (parents[index] === index ? index : rootOf(parents[index] as number));
  const join = (one: number, other: number) => {
    const roots = [rootOf(one), rootOf(other)];
    parents[Math.max(...roots)] = Math.min(...roots);
  };
  const words = messages.map(
    ({ text }) =>
      text
        .replace(/<[^<>]*>|&\w+;/g, " ")
        .toLowerCase()
        .match(/\p{L}+/gu) ?? [],
  );
  const shingles = words.map(shinglesOf);
  const holders = new Map<string, number[]>();
  for (const [index, own] of shingles.entries())
    for (const shingle of own) holders.get(shingle)?.push(index) ?? holders.set(shingle, [index]);
  const firstWith = new Map<string, number>();
  for (const [index, own] of shingles.entries()) {
    const wording = words[index]?.join(" ") ?? "";
    join(index, firstWith.get(wording) ?? index);
    firstWith.set(wording, index);
    const shared = new Map<number, number>();
    for (const shingle of own) {
      const others = holders.get(shingle) ?? [];
      if (others.length <= COMMONEST_SHINGLE)
        for (const other of others) shared.set(other, (shared.get(other) ?? 0) + 1);
    }
    for (const [other, count] of shared) if (count >= SHARE_IN_COMMON * own.size) join(index, other);
  }
  return messages.map((_message, index) => messages[rootOf(index)]?.id as string);
}

/** A quarter of the families. */
export function isHeldOut(family: string): boolean {
  return hash("sha256", family, "buffer").readUInt32BE(0) % 4 === 0;
}

export function foldOf(family: string): number {
  return hash("sha256", family, "buffer").readUInt32BE(4) % FOLDS;
}

function shinglesOf(words: readonly string[]): Set<string> {
  const starts = words.slice(SHINGLE_WORDS - 1).keys();
  return new Set(Array.from(starts, (start) => words.slice(start, start + SHINGLE_WORDS).join(" ")));
}
