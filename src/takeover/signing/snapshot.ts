export const MAX_SNAPSHOT_URL_LENGTH = 2000;

/** The caller's link to a copy of the document, if it is one that is safe to show as a link. It is never fetched. */
export function snapshotUrlOf(metadata: Readonly<Record<string, unknown>> | undefined): string | undefined {
  const text = metadata?.snapshot_url;
  if (typeof text !== "string" || !URL.canParse(text)) return undefined;
  const { protocol, username, password, href } = new URL(text);
  const isPlain = /^https?:$/.test(protocol) && username === "" && password === "";
  return isPlain && href.length <= MAX_SNAPSHOT_URL_LENGTH ? href : undefined;
}
