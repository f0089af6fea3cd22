import type { Identifier } from "./identifiers.js";

const MAX_LENGTH = 500;
/** Read further than is kept, so that the cut cannot leave half of an identifier unseen. */
const MAX_READ_LENGTH = 3000;
const MARK = "[identifier]";
/** Stands for the mark until the end, or a short identifier would be found in the mark itself. */
const GAP = "\0";
/** Whatever looks like an e-mail address, a hash, a wallet, an IP address or a phone number, anybody's. */
const LOOKALIKES =
  /[^\s/=?&@]{1,64}(?:@|%40|%2540|\[@\]|\[at\])[^\s/=?&@]+|[a-z\d]{25,}|(?:\d{1,3}\[?\.\]?){3}\d{1,3}|(?:[\da-f]{0,4}:){3,7}[\da-f]{1,4}|(?:\+|%2B)[\d ().-]{6,20}\d/gi;

/** A feed's own words about an indicator, without the identifiers that they may repeat. */
export function scrubbed(reference: string, identifiers: readonly Identifier[]): string {
  let text = reference.slice(0, MAX_READ_LENGTH).replace(/[\p{Cc}\p{Surrogate}]/gu, " ");
  for (const spelling of identifiers.flatMap(spellingsOf)) {
    if (!text.toLowerCase().includes(spelling.toLowerCase())) continue;
    text = text.replace(new RegExp(spelling.replace(/[^\w\s]/g, "\\$&"), "gi"), GAP);
  }
  return text.replace(LOOKALIKES, GAP).replaceAll(GAP, MARK).slice(0, MAX_LENGTH);
}

function spellingsOf({ kind, value, isHash }: Identifier): string[] {
  if (kind === "platform") return [];
  const core = kind === "url" ? value.replace(/^\w+:\/\/|\/$/g, "") : value.replace(/^\+/, "");
  const spellings = isHash ? [value, Buffer.from(value, "hex").toString("base64").slice(0, 43)] : [core];
  const escaped = spellings.map((each) => encodeURIComponent(each.replace(/\p{Surrogate}/gu, "")));
  return [...spellings, ...escaped, core.replaceAll(".", "[.]")].filter((each) => each !== "");
}
