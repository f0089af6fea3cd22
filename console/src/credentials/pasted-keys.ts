/** The members that only a private or a shared key has. */
const SECRET_MEMBERS = ["d", "p", "q", "k"];

/** Reads a JWK, a list of them or a JWKS. A private key is refused here, so that it never leaves the browser. */
export function readPastedKeys(text: string): object[] {
  const pasted = parsed(text);
  const keys: unknown[] = [Array.isArray(pasted) ? pasted : (pasted?.keys ?? pasted)].flat();
  return keys.map((key) => {
    if (key === null || typeof key !== "object") throw new Error("A key must be a JWK, in JSON.");
    if (SECRET_MEMBERS.some((name) => name in key))
      throw new Error("That is a private key. Give only its public part.");
    return key;
  });
}

function parsed(text: string): { keys?: unknown } | unknown[] | null {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}
