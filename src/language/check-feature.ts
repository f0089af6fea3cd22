import { compare, isDecimal } from "../event/decimal.js";
import { DAY_MS } from "../event/time.js";
import { parseSample } from "../windows/novelty.js";
import { requireCount } from "./check-call.js";
import { coerce } from "./coerce.js";
import type { Item } from "./membership.js";
import { call, type Feature, type Node, Reads, resolved, shortKey, type TypeSet } from "./node.js";
import { type Expression, type FeatureStatement, SourceError } from "./syntax.js";

export const MAX_RELATIVE_SPAN_MS = DAY_MS;
const MAX_RANKS = 50;
const NOT_IN_KEYS = Reads.status | Reads.current | Reads.score | Reads.list;

type Check = (expression: Expression) => Node;

export function checkFeature(statement: FeatureStatement, from: TypeSet, check: Check): Feature {
  const { name, aggregate, spanMs, delayMs, tumbling, halfLifeMs, at } = statement;
  // A sample is never part of its own baseline.
  const before = statement.before || aggregate === "novelty";
  const args = statement.args.map((arg) => ({ value: check(arg), at: arg.at }));
  const isRanked = aggregate === "commonest";
  const takesTwo = aggregate === "percentile" || (isRanked && args.length > 1);
  if (aggregate !== "count" || args.length > 1) requireCount(aggregate, args, takesTwo ? 2 : 1, at);
  const where = statement.where && coerce(check(statement.where), "boolean", statement.where.at);
  const by = statement.by.map((part) => checkKey(part, check));
  const input = args[0] && checkInput(statement, args[0]);
  const hop = statement.via && checkHop(statement, statement.via, args[0], check);
  const value = hop ? hop.entity : input;
  const reads = (value?.reads ?? 0) | (where?.reads ?? 0);
  checkWindow(statement, reads);
  if (reads & Reads.status && by.some((part) => part.reads & Reads.feature)) {
    // A report finds its event's row by the key, and by then the profile may have changed.
    throw new SourceError("A feature whose key reads a profile cannot read an action, outcome, label or dispute.", at);
  }
  const fraction = isRanked ? undefined : args[1] && checkFraction(args[1]);
  const ranks = isRanked ? checkRanks(args[1]) : undefined;
  const keepsType = ["min", "max", "first", "last"].includes(aggregate);
  const shape = { aggregate, spanMs, delayMs, tumbling, before, halfLifeMs, fraction, ranks, from };
  const parts = [shape, value?.key, where?.key, by.map(({ key }) => key), hop?.target.key, hop?.othersOnly];
  const type = keepsType && input ? input.type : isRanked ? "text" : "number";
  return { ...shape, name, key: shortKey(JSON.stringify(parts)), type, value, where, by, hop, reads };
}

function checkKey(part: Expression, check: Check): Node {
  const key = check(part);
  if (key.reads & NOT_IN_KEYS || !readsOnlyProfiles(key)) {
    const sources = 'the event\'s own fields or a "last(…) from profile"';
    throw new SourceError(`A key comes from ${sources}, not from another feature, a list or a status.`, part.at);
  }
  return key;
}

function readsOnlyProfiles(expression: Node, seen = new Set<Node>()): boolean {
  const inner = resolved(expression);
  if (!(inner.reads & Reads.feature) || seen.has(inner)) return true;
  seen.add(inner);
  if (inner.op !== "feature") return inner.args.every((arg) => readsOnlyProfiles(arg, seen));
  const { aggregate, from, reads } = inner.definition;
  return aggregate === "last" && !from.except && from.names.join() === "profile" && !(reads & ~Reads.event);
}

function checkInput({ aggregate }: FeatureStatement, { value, at }: Item): Node {
  if (["count", "distinct", "first", "last"].includes(aggregate)) return value;
  if (aggregate === "commonest") return coerce(value, "text", at);
  if (aggregate === "novelty") return checkSample({ value, at });
  return (aggregate === "min" || aggregate === "max") && value.type === "time" ? value : coerce(value, "number", at);
}

function checkSample({ value, at }: Item): Node {
  if (value.reads & (Reads.status | Reads.current)) {
    throw new SourceError('The sample of novelty cannot read a status or "this.". Its "where" can.', at);
  }
  return call("as_sample", "text", [coerce(value, "text", at)], (text: string) => (parseSample(text) ? text : null));
}

function checkFraction({ value, at }: Item): Feature["fraction"] {
  const fraction = value.op === "literal" && isDecimal(value.value) ? value.value : undefined;
  if (fraction !== undefined && compare(fraction, 0) >= 0 && compare(fraction, 1) <= 0) return fraction;
  throw new SourceError("The percentile is a plain number from 0 to 1, such as 0.95.", at);
}

function checkRanks(arg: Item | undefined): number {
  if (arg === undefined) return 1;
  const ranks = arg.value.op === "literal" ? arg.value.value : undefined;
  if (typeof ranks === "number" && Number.isInteger(ranks) && ranks >= 1 && ranks <= MAX_RANKS) return ranks;
  throw new SourceError(`How many values it gives is a plain number from 1 to ${MAX_RANKS}.`, arg.at);
}

function checkHop(
  { aggregate, halfLifeMs, at }: FeatureStatement,
  via: NonNullable<FeatureStatement["via"]>,
  arg: Item | undefined,
  check: Check,
): NonNullable<Feature["hop"]> & { entity: Node } {
  if (["first", "last"].includes(aggregate) || halfLifeMs !== undefined) {
    throw new SourceError('Neighbours have no order in time, so "via" excludes first, last and halflife.', at);
  }
  if (["commonest", "novelty"].includes(aggregate)) throw new SourceError(`"via" excludes ${aggregate}.`, at);
  const entity = checkKey(via.entity, check);
  const named = arg && resolved(arg.value);
  const target = named?.op === "feature" ? named.definition : undefined;
  if (target?.by.length !== 1 || target.by[0]?.key !== entity.key) {
    throw new SourceError('With "via", aggregate a feature whose only key is the entity after "via".', arg?.at ?? at);
  }
  if (target.hop !== undefined || target.reads & Reads.current || target.type === "dynamic") {
    throw new SourceError('The feature that "via" reads cannot use "via" or "this.", or give bare metadata.', at);
  }
  if (target.aggregate === "novelty") throw new SourceError('"via" cannot read a novelty, which needs a sample.', at);
  return { target, othersOnly: via.othersOnly, entity };
}

function checkWindow(statement: FeatureStatement, reads: number): void {
  const { aggregate, spanMs, delayMs, tumbling, halfLifeMs, at } = statement;
  const refuse = (message: string): never => {
    throw new SourceError(message, at);
  };
  if (reads & Reads.score) refuse("A feature cannot read the score, which is made from features.");
  if (tumbling && (spanMs === Infinity || delayMs > 0)) refuse("A tumbling window cannot be forever or delayed.");
  if (halfLifeMs !== undefined && aggregate !== "count" && aggregate !== "sum") {
    refuse("Only count and sum can have a halflife.");
  }
  if (reads & Reads.current && spanMs > MAX_RELATIVE_SPAN_MS) {
    refuse('A feature that uses "this." reads every event of its window, which is therefore limited to 24h.');
  }
}
