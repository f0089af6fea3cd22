const MAY_DECOMPOSE = /[^ -~]/;
/** Sorting a run of marks takes quadratic time, and no language needs a long one. */
const ENDLESS_MARKS = /(?<!\p{Mark})\p{Mark}{31}/u;

/** One spelling for text that looks the same: é can be one character or two, and macOS often writes two. */
export function composed(text: string): string {
  return MAY_DECOMPOSE.test(text) && !ENDLESS_MARKS.test(text) ? text.normalize("NFC") : text;
}

export function normalizeLineEnds(text: string): string {
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}

/** Callers' text must not be able to steer a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}
