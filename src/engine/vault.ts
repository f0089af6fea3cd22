/** Keeps callers' text out of the windows, and so out of snapshots. */
export interface Vault {
  /** A stable stand-in that cannot be turned back. For keys, and for values that are only counted. */
  token(text: string): string;
  /** For values that a rule reads again. */
  seal(text: string): string;
  open(sealed: string): string;
}

const unchanged = (text: string): string => text;

/** For an engine that stores nothing. */
export const NO_VAULT: Vault = { token: unchanged, seal: unchanged, open: unchanged };
