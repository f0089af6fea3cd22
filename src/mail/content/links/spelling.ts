import { domainToUnicode } from "node:url";
import { distance } from "fastest-levenshtein";
import { withPlainLetters } from "../../../reasons/plain-letters.js";

const READ_AS: Record<string, string> = { 0: "o", 1: "l", i: "l", 3: "e", 4: "a", 5: "s", rn: "m", vv: "w" };
/** Below this, most names are one letter from another honest name. */
const SHORTEST_WITH_SLIPS = 6;
const SHORTEST_WITH_SLIPS_AT_THE_END = 8;

/** A host's name with the letters of other scripts as the Latin ones that they pass for. */
export function inLatinLetters(host: string): string {
  return host.includes("xn--") ? withPlainLetters(domainToUnicode(host) || host).toLowerCase() : host;
}

/** The same for names that a hasty reader takes for one another. */
export function shapeOf(latin: string): string {
  return latin.replace(/[01i345]|rn|vv/g, (letters) => READ_AS[letters] as string);
}

/** One letter added, dropped or changed, or two swapped. A slip in the first letter makes another word. */
export function isSlipOf(written: string, name: string): boolean {
  if (name.length < SHORTEST_WITH_SLIPS || written[0] !== name[0] || written === name) return false;
  if (Math.abs(written.length - name.length) > 1) return false;
  if (written.replace(/\d/g, "") === name.replace(/\d/g, "") && /\d/.test(name)) return false;
  if (hasTwoSwapped(written, name)) return true;
  const mayEndSo = written.at(-1) === name.at(-1) || name.length >= SHORTEST_WITH_SLIPS_AT_THE_END;
  return mayEndSo && distance(written, name) === 1;
}

function hasTwoSwapped(written: string, name: string): boolean {
  const at = [...name].findIndex((letter, index) => letter !== written[index]);
  return at >= 0 && written === name.slice(0, at) + name.charAt(at + 1) + name.charAt(at) + name.slice(at + 2);
}
