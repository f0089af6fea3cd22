import { ADVISORY, type Signal } from "../terms.js";

/** Feeds have no common vocabulary, so a label is known by its words. The first that fits wins. */
const WORDS: readonly (readonly [Signal, RegExp])[] = [
  ["account_takeover_notice", / (?:take ?overs?|ato|hijack\w*|account compromised?|compromised accounts?) /],
  ["credential_leak", / (?:breach\w*|leak\w*|pwned|paste|combo ?list|(?:compromised|stolen) credentials?) /],
  ["sanctioned", / (?:sanction\w*|ofac) /],
  ["profile_edit", / profile (?:edit|change|photo)\w* /],
  ["message_surge", / (?:(?:messages?|dms?) surge|surge in (?:outbound )?(?:messages|dms)|mass dms?) /],
  ["unusual_activity", / (?:unusual activity|anomal\w*|behaviou?r\w* (?:change|delta)s?|connection rate) /],
  ["malicious", /^ malicious $/],
];
const PLATFORM_WIDE = / platform (?:wide|advisory|alert|incident) |^ (?:security )?advisory $/;
/** "not-ato" and "takeover_resolved" say the opposite of their other word. */
const DENIAL = / (?:no|not|non|false|resolved|recovered|cleared|attempt\w*|unconfirmed|suspected) /;

function wordsOf(label: string): string {
  return ` ${label
    .slice(0, 200)
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .replace(/[^a-z]+/g, " ")
    .trim()} `;
}

/** The gravest thing that these labels say of an identifier. */
export function signalIn(labels: readonly string[]): Signal | undefined {
  const all = labels.map(wordsOf).filter((words) => !DENIAL.test(words));
  return WORDS.find(([, pattern]) => all.some((words) => pattern.test(words)))?.[0];
}

export function advisoryIn(labels: readonly string[]): typeof ADVISORY | undefined {
  const all = labels.map(wordsOf).filter((words) => !DENIAL.test(words));
  return all.some((words) => PLATFORM_WIDE.test(words)) ? ADVISORY : undefined;
}
