import { readHash, readIdentifier } from "../identifiers.js";
import type { IdentifierType } from "../terms.js";
import { identifierField } from "./events.js";
import { Feed } from "./feed.js";

/** Reads bare identifiers. The first may be a heading, such as "email", which then gives their type. */
export function readList(items: readonly unknown[], asked?: IdentifierType): Feed {
  const feed = new Feed("list");
  const heading = typeof items[0] === "string" ? identifierField(items[0]) : undefined;
  const type = asked ?? heading?.type;
  const read = heading?.isHash ? readHash : readIdentifier;
  for (const item of heading === undefined ? items : items.slice(1)) {
    feed.read((place) => {
      const isText = typeof item === "string" || typeof item === "number";
      const identifiers = feed.sift([isText ? read(String(item), type) : "invalid_record"], place);
      if (identifiers.length > 0) feed.claims.push({ place, identifiers });
    });
  }
  if (type === undefined) typeHashes(feed);
  return feed;
}

/** A hash shows no type, so it takes the one that all the other items share. */
function typeHashes({ claims }: Feed): void {
  const identifiers = claims.flatMap((claim) => claim.identifiers);
  const [kind, ...others] = new Set(identifiers.filter(({ isHash }) => !isHash).map((each) => each.kind));
  if (kind !== undefined && others.length === 0) for (const identifier of identifiers) identifier.kind = kind;
}
