import { hash } from "node:crypto";
import type { Event, FieldName } from "../event/event.js";
import type { Extent, FoldSpec } from "../windows/spec.js";
import type { EnrichedName, ListMatch } from "./reference.js";
import type { RegisteredName } from "./registered.js";
import type { Presence } from "./syntax.js";
import type { ThreatName } from "./threats.js";
import type { Present, Type, Value } from "./values.js";

export type StatusName = "action" | "outcome" | "label" | "disputed" | "stepped_up";

/** What an expression depends on, as bits. */
export const Reads = {
  event: 1,
  /** Outcome, label, dispute or action: what a later event can amend. */
  status: 2,
  action: 4,
  /** `this.`: the event being judged, as against the earlier one in a window. */
  current: 8,
  feature: 16,
  score: 32,
  rate: 64,
  list: 128,
} as const;

/** A function of present values. It is not called when an argument is missing. */
export type Apply = (...args: Present[]) => Value;

export type Operation =
  | { op: "literal"; value: Value }
  | { op: "field"; name: FieldName }
  | { op: "metadata"; name: string }
  | { op: "enriched"; name: EnrichedName }
  | { op: "threat"; name: ThreatName }
  | { op: "registered"; name: RegisteredName }
  | { op: "converted" | "has_rate"; name: string }
  | { op: "status"; name: StatusName }
  | { op: "let"; name: string; definition: Node }
  | { op: "feature"; definition: Feature }
  | { op: "listed"; name: string; match: ListMatch; optional: boolean }
  | { op: "call"; name: string; apply: Apply }
  | { op: "score" | "this" | "and" | "or" | "case" | "coalesce" | "is_missing" };

export interface Traits {
  type: Type;
  reads: number;
  /** Equal for expressions that compute the same thing, whatever they are called. */
  key: string;
  depth: number;
  /** How many steps an evaluation for one row of a window can take. */
  size: number;
  caseless?: boolean | undefined;
  /** The only values that it can have. */
  options?: readonly string[] | undefined;
}

/** A type-checked expression. */
export type Node = Operation & Traits & { args: readonly Node[] };

/** The event types named, or all but those. */
export interface TypeSet {
  names: readonly string[];
  except: boolean;
  /** Narrows them to the events that name an entity, or that do not. */
  presence?: Presence | undefined;
}

export interface Feature extends Extent, FoldSpec {
  name: string;
  key: string;
  type: Type;
  /** What each event gives. For a hop, the neighbour that it names. Absent for `count()`. */
  value: Node | undefined;
  where: Node | undefined;
  from: TypeSet;
  by: readonly Node[];
  before: boolean;
  /** For `commonest`: how many values it gives. */
  ranks: number | undefined;
  /** Aggregates `target` over the neighbours in the window. */
  hop: { target: Feature; othersOnly: boolean } | undefined;
  /** What `value` and `where` read. */
  reads: number;
}

export function includesType({ names, except }: TypeSet, type: string): boolean {
  return names.includes(type) !== except;
}

export function includesEvent(set: TypeSet, event: Event): boolean {
  return includesType(set, event.type) && fitsPresence(set, event);
}

export function fitsPresence({ presence }: TypeSet, event: Event): boolean {
  return presence === undefined || (event[presence.entity] !== undefined) === presence.named;
}

export function shortKey(key: string): string {
  return key.length <= 64 ? key : `#${hash("sha256", key, "base64url").slice(0, 24)}`;
}

/** Builds a node. It reads all that its arguments read, and whatever `traits` adds. */
export function node(operation: Operation, type: Type, args: readonly Node[] = [], traits: Partial<Traits> = {}): Node {
  const name = "name" in operation ? JSON.stringify(operation.name) : "";
  // Node is several times slower to build an object that starts with a spread.
  return {
    args,
    ...operation,
    type,
    key: shortKey(`${operation.op}${name}(${args.map(({ key }) => key).join()})`),
    depth: args.reduce((depth, arg) => Math.max(depth, arg.depth), 0) + 1,
    size: args.reduce((size, arg) => size + arg.size, 1),
    ...traits,
    reads: args.reduce((reads, arg) => reads | arg.reads, traits.reads ?? 0),
  };
}

export function literal(value: Value, type: Type = typeOf(value)): Node {
  return node({ op: "literal", value }, type, [], { key: shortKey(`${type}${JSON.stringify(value)}`) });
}

function typeOf(value: Value): Type {
  if (value === null) return "missing";
  if (typeof value === "string") return "text";
  return typeof value === "boolean" ? "boolean" : "number";
}

/** The argument types of `apply` are vouched for by the checker, which is why this one cast exists. */
export function call<Args extends Present[]>(
  name: string,
  type: Type,
  args: readonly Node[],
  apply: (...args: Args) => Value,
): Node {
  return node({ op: "call", name, apply: apply as unknown as Apply }, type, args);
}

/** The expression behind any number of `let` names. */
export function resolved(expression: Node): Node {
  return expression.op === "let" ? resolved(expression.definition) : expression;
}
