import type { Decimal } from "../event/decimal.js";
import type { EntityKind } from "../event/event.js";
import type { Flagging, Level, RestrictingAction } from "../event/measures.js";
import type { Action } from "../event/status.js";
import type { Aggregate, Extent } from "../windows/spec.js";

export interface Position {
  line: number;
  column: number;
}

/** A fault at one place in a pack's text. */
export class SourceError extends Error {
  constructor(
    message: string,
    readonly at: Position,
  ) {
    super(message);
  }
}

export type Literal = Decimal | string | boolean | null;

/** Operators, `case` and tables are all calls here; their names cannot be written as function names. */
export type Expression = { at: Position } & (
  | { kind: "literal"; value: Literal }
  | { kind: "name"; name: string }
  | { kind: "metadata"; key: string }
  | { kind: "list"; name: string; optional: boolean }
  | { kind: "items"; items: Expression[] }
  | { kind: "this"; inner: Expression }
  | { kind: "call"; name: string; args: Expression[] }
);

/** `with agent` or `without agent`. */
export interface Presence {
  entity: EntityKind;
  named: boolean;
}

export interface SectionStatement {
  kind: "on";
  at: Position;
  types: string[];
  presence: Presence | undefined;
}

export interface LetStatement {
  kind: "let";
  at: Position;
  name: string;
  value: Expression;
  /** What follows the "=", on one line. */
  text: string;
}

export interface ListStatement {
  kind: "list";
  at: Position;
  name: string;
  items: Expression[];
}

export interface FeatureStatement extends Extent {
  kind: "feature";
  at: Position;
  name: string;
  aggregate: Aggregate;
  args: Expression[];
  where?: Expression;
  from?: string[];
  by: Expression[];
  before: boolean;
  halfLifeMs?: number;
  text: string;
  via?: { entity: Expression; othersOnly: boolean };
}

/** The text after `because`: plain pieces and the expressions between braces. */
export type Template = (string | Expression)[];

export interface ScoreStatement {
  kind: "score";
  at: Position;
  code: string;
  points: Expression;
  condition: Expression | undefined;
  because: Template | undefined;
  text: string;
}

export interface AlertTerms {
  kind: "alert";
  severity: Level;
  trigger: boolean;
  flagging?: Flagging;
}

export interface RestrictTerms {
  kind: "restrict";
  action: RestrictingAction;
  types: string[] | null;
  seconds: number | null;
  /** What ends it, in place of a time. */
  ending: "until_cleared" | "while_held" | undefined;
}

/** `alert` or `restrict`. */
export interface MeasureStatement {
  kind: "measure";
  at: Position;
  code: string;
  /** It concerns the first of these that the event names. */
  entities: EntityKind[];
  terms: AlertTerms | RestrictTerms;
  condition: Expression | undefined;
  because: Template | undefined;
  text: string;
}

export interface RuleStatement {
  kind: "rule";
  at: Position;
  action: Action;
  code: string | undefined;
  condition: Expression;
  because: Template | undefined;
  /** The rule as written, on one line. */
  text: string;
}

export type Statement =
  | SectionStatement
  | LetStatement
  | ListStatement
  | FeatureStatement
  | ScoreStatement
  | RuleStatement
  | MeasureStatement;
