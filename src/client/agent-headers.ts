/** A request's headers by their names in lower case, with each line of a repeated one. */
export type HeaderLines = ReadonlyMap<string, readonly string[]>;

const SIGNS = ["signature", "signature-input", "signature-agent", "dpop"];
/** A parameter's string, a string, or a parenthesis. */
const INPUT_TOKENS = /=?"(?:[^"\\]|\\.)*"?|[()]/g;

export function headerLines(pairs: Iterable<readonly [string, string]>): HeaderLines {
  const lines = new Map<string, string[]>();
  for (const [name, value] of pairs) lines.set(name.toLowerCase(), [...(lines.get(name.toLowerCase()) ?? []), value]);
  return lines;
}

export function showsAgent(headers: HeaderLines, takesBearer: boolean): boolean {
  return SIGNS.some((name) => headers.has(name)) || hasToken(headers, takesBearer);
}

/** Only a signature can vouch for a body. */
export function needsBody(headers: HeaderLines): boolean {
  return headers.has("signature-input") || headers.has("content-digest");
}

/** The rest is the shop's own business, and may hold its secrets. */
export function headersToSend(headers: HeaderLines, takesBearer: boolean): Record<string, string[]> {
  const names = new Set([...SIGNS, "content-digest", ...coveredNames(headers.get("signature-input")?.join() ?? "")]);
  if (hasToken(headers, takesBearer)) names.add("authorization");
  return Object.fromEntries([...headers].flatMap(([name, lines]) => (names.has(name) ? [[name, [...lines]]] : [])));
}

function hasToken(headers: HeaderLines, takesBearer: boolean): boolean {
  const scheme = takesBearer ? /^(dpop|bearer)\b/i : /^dpop\b/i;
  return headers.get("authorization")?.some((line) => scheme.test(line)) ?? false;
}

/** It only finds the names. Whether the field is well formed is for the server to say. */
function coveredNames(signatureInput: string): string[] {
  const names: string[] = [];
  let isInList = false;
  for (const [token] of signatureInput.matchAll(INPUT_TOKENS)) {
    if (token === "(" || token === ")") isInList = token === "(";
    else if (isInList && token.startsWith('"')) names.push(token.slice(1, -1));
  }
  return names;
}
