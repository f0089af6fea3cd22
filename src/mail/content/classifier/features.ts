import { hashText } from "../../../windows/scan.js";

export const BUCKETS = 2 ** 18;

const TOKEN = /[\p{L}\p{N}][\p{L}\p{N}']*|[$!%]/gu;

export function tokensOf(text: string): string[] {
  return (text.toLowerCase().match(TOKEN) ?? []).map((token) => token.replace(/\d/g, "0"));
}

/** The buckets of the words and pairs of words in a text, each once. */
export function featuresOf(tokens: readonly string[]): Int32Array {
  const buckets = new Set<number>();
  for (const token of tokens) buckets.add(hashText(token) % BUCKETS);
  return Int32Array.from(buckets);
}
