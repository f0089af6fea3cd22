const ESCAPE = /%[\da-f]{2}/gi;
const UNRESERVED = /[\w.~-]/;
/** Servers disagree on whether these leave a folder. */
const MAY_CLIMB = /%2F|%5C|\/\.\.;/;

/** With its escapes in one spelling, by RFC 3986. Parsing has done the rest. */
function pathOf({ pathname }: URL): string {
  return pathname.replace(ESCAPE, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return UNRESERVED.test(character) ? character : escaped.toUpperCase();
  });
}

function atOriginOf(text: string, target: URL): URL | undefined {
  const url = URL.parse(text);
  return url?.protocol === target.protocol && url.host === target.host ? url : undefined;
}

/** Apart from query and fragment. */
export function isSameResource(text: string, target: URL): boolean {
  const url = atOriginOf(text, target);
  return url !== undefined && pathOf(url) === pathOf(target);
}

/** Whether the target is the location, or below it by whole segments. A location with a query is only itself. */
export function isWithin(location: string, target: URL): boolean {
  const url = atOriginOf(location, target);
  if (url === undefined) return false;
  const [folder, path] = [pathOf(url), pathOf(target)];
  if (url.search !== "") return folder === path && url.search === target.search;
  if (folder === path || folder === "/") return true;
  return path.startsWith(folder.endsWith("/") ? folder : `${folder}/`) && !MAY_CLIMB.test(path);
}
