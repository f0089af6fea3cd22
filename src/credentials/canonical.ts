import canonicalize from "canonicalize";

/** By RFC 8785. Undefined for what that has no form for: half of a surrogate pair, or a number beyond a double. */
export function canonicalJson(value: unknown): string | undefined {
  try {
    return canonicalize(value);
  } catch {
    return undefined;
  }
}
