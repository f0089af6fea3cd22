const MAY_DECOMPOSE = /[^ -~]/;

/** One spelling for text that looks the same: é can be one character or two, and macOS often writes two. */
export function composed(text: string): string {
  return MAY_DECOMPOSE.test(text) ? text.normalize("NFC") : text;
}
