import { quote } from "../errors.js";
import { KNOWN_TYPES } from "../event/event.js";
import { EVENT_TYPE } from "../event/fields.js";
import type { Action } from "../event/status.js";
import { suggest } from "../event/suggest.js";
import { cardNumbersIn } from "./card-literals.js";
import { coerce } from "./coerce.js";
import { Names } from "./names.js";
import { type Feature, literal, type Node, Reads, type TypeSet } from "./node.js";
import { MAX_ERRORS, parsePack } from "./parse-pack.js";
import {
  type Expression,
  type MeasureStatement,
  type Position,
  SourceError,
  type Statement,
  type Template,
} from "./syntax.js";
import type { Type } from "./values.js";

export type Message = readonly (string | Node)[];

export interface Signal {
  on: TypeSet;
  code: string;
  points: Node;
  condition: Node;
  because: Message | undefined;
  line: number;
  text: string;
}

export interface Measure extends Pick<MeasureStatement, "code" | "entities" | "terms" | "text"> {
  on: TypeSet;
  condition: Node;
  because: Message | undefined;
  line: number;
}

export interface Rule {
  on: TypeSet;
  action: Action;
  code: string | undefined;
  condition: Node;
  because: Message | undefined;
  line: number;
  text: string;
}

export interface CheckedPack {
  /** Every feature, with those behind the Radar attributes in use. */
  features: Feature[];
  /** For each feature that the pack declares, the types for which it is always reported. */
  sections: Map<Feature, TypeSet>;
  signals: Signal[];
  rules: Rule[];
  measures: Measure[];
  /** How each `let` and feature is written, by its name. */
  definitions: Map<string, string>;
  storedLists: ReadonlyMap<string, Position>;
  /** The computed keys of metadata that it reads. */
  computedKeys: ReadonlyMap<string, Node>;
  errors: SourceError[];
  warnings: SourceError[];
}

export function checkPack(source: string): CheckedPack {
  const { statements, errors, warnings } = parsePack(source);
  errors.push(...cardNumbersIn(source).slice(0, MAX_ERRORS));
  const features: Feature[] = [];
  const names = new Names(features);
  const { storedLists, computedKeys } = names;
  const pack: CheckedPack = {
    features,
    sections: new Map(),
    signals: [],
    rules: [],
    measures: [],
    definitions: new Map(),
    storedLists,
    computedKeys,
    errors,
    warnings,
  };
  // The names that a broken statement would have defined are unknown, and their errors would only mislead.
  if (errors.length > 0) return pack;

  const named = statements.flatMap((statement) => (statement.kind === "on" ? statement.types : []));
  const inSections = (visit: (statement: Statement, on: TypeSet) => void): void => {
    let on: TypeSet = { names: ["payment"], except: false };
    for (const statement of statements) {
      if (errors.length >= MAX_ERRORS) return;
      try {
        if (statement.kind === "on") on = { ...typeSet(statement.types, named), presence: statement.presence };
        visit(statement, on);
      } catch (error) {
        if (!(error instanceof SourceError)) throw error;
        if (!errors.includes(error)) errors.push(error);
      }
    }
  };
  inSections((statement, on) => {
    if (statement.kind === "let" || statement.kind === "list") names.define(statement, on);
    if (statement.kind === "feature") names.define(statement, statement.from ? typeSet(statement.from, named) : on);
  });
  inSections((statement, on) => checkStatement(statement, on, names, pack));
  errors.sort((a, b) => a.at.line - b.at.line || a.at.column - b.at.column);
  return pack;
}

/** `any` is every type, and `other` every type that no section of the pack names. */
function typeSet(types: readonly string[], named: readonly string[]): TypeSet {
  if (types.includes("any")) return { names: [], except: true };
  const except = types.includes("other");
  const names = except ? named.filter((type) => !types.includes(type)) : types;
  return { names: [...new Set(names)].sort(), except };
}

function checkStatement(statement: Statement, on: TypeSet, names: Names, pack: CheckedPack): void {
  switch (statement.kind) {
    case "on":
      checkTypes(statement.types, statement.at, pack);
      return;
    case "list": {
      const computed = statement.items.find(({ kind }) => kind !== "literal");
      if (computed) throw new SourceError("A list holds plain text or numbers.", computed.at);
      return;
    }
    case "let":
    case "feature": {
      const defined = names.resolve(statement.name, statement.at);
      pack.definitions.set(statement.name, statement.text);
      if (defined.op === "feature") pack.sections.set(defined.definition, on);
      if (statement.kind === "feature") checkTypes(statement.from ?? [], statement.at, pack);
      return;
    }
    case "score":
      pack.signals.push({
        on,
        code: statement.code,
        points: checkForSignal(statement.points, "number", names),
        condition: statement.condition ? checkForSignal(statement.condition, "boolean", names) : literal(true),
        because: checkMessage(statement.because, (part) => checkForSignal(part, undefined, names)),
        line: statement.at.line,
        text: statement.text,
      });
      return;
    case "measure": {
      const { code, entities, terms, text, at } = statement;
      const condition = statement.condition ? checkForRule(statement.condition, "boolean", names) : literal(true);
      const because = checkMessage(statement.because, (part) => checkForRule(part, undefined, names));
      if (terms.kind === "restrict") checkRestrictedTypes(terms.types ?? [], at, pack);
      pack.measures.push({ on, code, entities, terms, condition, because, line: at.line, text });
      return;
    }
    case "rule": {
      const { action, code, text, at } = statement;
      const condition = checkForRule(statement.condition, "boolean", names);
      const because = checkMessage(statement.because, (part) => checkForRule(part, undefined, names));
      pack.rules.push({ on, action, code, condition, because, line: at.line, text });
    }
  }
}

function checkTypes(types: readonly string[], at: Position, pack: CheckedPack): void {
  for (const type of types) {
    if (!EVENT_TYPE.test(type)) throw new SourceError(`${quote(type)} cannot be the type of an event.`, at);
    const hint = [...KNOWN_TYPES, "any", "other"].includes(type) ? "" : suggest(type, KNOWN_TYPES);
    if (hint) pack.warnings.push(new SourceError(`"${type}" is taken as a type of your own.${hint}`, at));
  }
}

function checkRestrictedTypes(types: readonly string[], at: Position, pack: CheckedPack): void {
  if (types.includes("any") || types.includes("other")) {
    throw new SourceError("Name each type of event, or none to restrict them all.", at);
  }
  checkTypes(types, at, pack);
}

function checkForRule(expression: Expression, type: Type | undefined, names: Names): Node {
  const checked = names.check(expression);
  if (checked.reads & (Reads.action | Reads.current)) {
    throw new SourceError('"action" and "this." speak of earlier events, so they belong in a feature.', expression.at);
  }
  return type === undefined ? checked : coerce(checked, type, expression.at);
}

function checkForSignal(expression: Expression, type: Type | undefined, names: Names): Node {
  const checked = checkForRule(expression, type, names);
  if (checked.reads & Reads.score) throw new SourceError("A signal cannot read the score it adds to.", expression.at);
  return checked;
}

function checkMessage(template: Template | undefined, check: (part: Expression) => Node): Message | undefined {
  return template?.map((part) => (typeof part === "string" ? part : check(part)));
}
