import { quote } from "../errors.js";
import { NetworkSet } from "../event/ip.js";
import { coerce } from "./coerce.js";
import { checkComparison, isAddress, spelledLike } from "./comparisons.js";
import { call, literal, type Node, node, Reads } from "./node.js";
import { type ListMatch, ValueList } from "./reference.js";
import { spellingOf } from "./spelling.js";
import { type Position, SourceError } from "./syntax.js";
import { asItems, asText, type Present } from "./values.js";

export interface Item {
  value: Node;
  at: Position;
}

/** The right side of `in`. */
export type Collection = { items: readonly Item[] } | { list: string; optional: boolean } | { metadata: Node };

export function matchFor(subject: Node): ListMatch {
  if (isAddress(subject)) return "network";
  return spellingOf(subject) ?? (subject.caseless ? "caseless" : "exact");
}

export function checkMembership(subject: Node, collection: Collection, match: ListMatch, at: Position): Node {
  if (subject.type === "boolean") throw new SourceError("A condition cannot be in a list.", at);
  if ("items" in collection) return amongItems(subject, collection.items, match);
  if (subject.type === "time") throw new SourceError("A time cannot be in a list.", at);
  if ("metadata" in collection) {
    return call(`in/${match}`, "boolean", [subject, collection.metadata], (value: Present, items: Present) =>
      new ValueList(asItems(items)).has(asText(value), match),
    );
  }
  if (subject.reads & (Reads.status | Reads.current) && subject.reads !== Reads.current) {
    // A list can change between adding a row to a running total and taking it out.
    throw new SourceError("Look up one event's own value in a stored list, not its action, outcome or label.", at);
  }
  const { list: name, optional } = collection;
  const listed = node({ op: "listed", name, match, optional }, "boolean", [subject], { reads: Reads.list });
  return { ...listed, key: `${listed.key}/${match}` };
}

function amongItems(subject: Node, items: readonly Item[], match: ListMatch): Node {
  const texts = items.flatMap(({ value, at }) => {
    const spelled = spelledLike(subject, value, at);
    if (spelled.op !== "literal" || typeof spelled.value !== "string") return [];
    if (match === "network" && !new NetworkSet().add(spelled.value)) {
      throw new SourceError(`${quote(spelled.value)} is not an IP address or a CIDR range.`, at);
    }
    return [spelled.value];
  });
  if (texts.length === items.length && (subject.type === "text" || subject.type === "dynamic")) {
    const list = new ValueList(texts);
    const name = `in/${match}${JSON.stringify(texts)}`;
    return call(name, "boolean", [subject], (value: Present) => list.has(asText(value), match));
  }
  const tests = items.map(({ value, at }) =>
    match === "network"
      ? checkMembership(subject, { metadata: coerce(value, "text", at) }, match, at)
      : checkComparison("=", subject, value, at),
  );
  return tests.length === 0 ? literal(false) : node({ op: "or" }, "boolean", tests);
}
