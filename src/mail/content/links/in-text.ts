import { parse } from "tldts";

/** Bounded, and tied to the start of a word, so that no text makes it backtrack far. */
const ADDRESS =
  /https?:\/\/[^\s<>"]+|(?<![\p{L}\p{N}@./\\_=-])(?:[\p{L}\p{N}-]{1,63}\.){1,12}[a-z][a-z\d-]{1,23}(?![\p{L}\p{N}@_(-]|\.[\p{L}\p{N}])(?:[/?][^\s<>"]*)?/giu;
/** Where an address in Chinese or Japanese prose ends, and the next of two that were run together starts. */
const SEAM = /[、，；！？（）「」【】]|。(?![a-z\d])|[,;|\])]\(?(?=https?:)/i;
const CLOSING = new Set(".,;:!?'*_)]}’”»…");
/** Names of files, programs and missing spaces end like the other domains: `notes.md`, `backup.zip`, `done.it`. */
const PLAIN_SUFFIX = /^(?:com|org|net|gov|edu|info|biz|xyz|example|de|fr|uk|nl|ru|cn|jp|eu|ca|ch|br|au)$|\./;

/** The addresses that a mail program would make links of, each with a scheme. */
export function* urlsInText(text: string): Generator<string> {
  for (const address of addressesIn(text)) if (isSurelyAddress(address)) yield withScheme(address);
}

/** Everything that has the shape of a URL or a host's name. */
export function* addressesIn(text: string): Generator<string> {
  for (const [match] of text.matchAll(ADDRESS))
    for (const piece of match.split(SEAM)) if (/[.:]/.test(piece)) yield withoutClosingMarks(piece);
}

export function isSpelledOut(address: string): boolean {
  return /^(?:https?:\/\/|www\.)/i.test(address);
}

export function isSurelyAddress(address: string): boolean {
  if (isSpelledOut(address)) return true;
  const { publicSuffix, isIcann, domain } = parse(address);
  if (domain === null || /\.NET\b/.test(address)) return false;
  return PLAIN_SUFFIX.test(publicSuffix ?? "") || (isIcann === true && address.includes("/"));
}

export function withScheme(address: string): string {
  return /^https?:\/\//i.test(address) ? address : `http://${address}`;
}

function withoutClosingMarks(address: string): string {
  let end = address.length;
  while (end > 0 && CLOSING.has(address.charAt(end - 1))) end--;
  const closesItsOwn = address[end] === ")" && address.lastIndexOf("(", end) > address.lastIndexOf(")", end - 1);
  return address.slice(0, closesItsOwn ? end + 1 : end);
}
