import { quote } from "../errors.js";
import { suggest } from "../event/suggest.js";
import { agentMetadataStatement, COMPUTED_KEYS } from "./agent-metadata.js";
import { ATTRIBUTE_NAMES, attributeNamed, metadataNode } from "./attributes.js";
import { refuseCardLiterals } from "./card-literals.js";
import { checkCall, requireCount } from "./check-call.js";
import { checkFeature } from "./check-feature.js";
import { coerce } from "./coerce.js";
import { type Collection, checkMembership, type Item, matchFor } from "./membership.js";
import { type Feature, literal, type Node, node, Reads, type TypeSet } from "./node.js";
import { parsePack } from "./parse-pack.js";
import { radarAttributes } from "./radar.js";
import {
  type Expression,
  type FeatureStatement,
  type LetStatement,
  type ListStatement,
  type Position,
  SourceError,
} from "./syntax.js";

/** Some write Radar's `::customer:key::` as `::[customer:key]::`. */
const BRACKETED_KEY = /^\[(.+:.+)\]$/;
const MAX_DEPTH = 200;
const MAX_SIZE = 50_000;
/** A list is checked wherever it is used, so a short text can ask for a great deal of work. */
const MAX_PACK_SIZE = 200_000;

interface Definition {
  statement: LetStatement | FeatureStatement;
  /** The types that a feature counts. */
  from: TypeSet;
  state: "waiting" | "checking" | Node | SourceError;
}

/** One pack's names, and the type checking of expressions that use them. A name may be used before it is defined. */
export class Names {
  /** The stored lists that the pack needs, and where first. */
  readonly storedLists = new Map<string, Position>();
  /** The keys of metadata that the pack reads, and that we work out for an event with credentials. */
  readonly computedKeys = new Map<string, Node>();
  private readonly definitions = new Map<string, Definition>();
  private readonly lists = new Map<string, ListStatement>();
  /** Radar's attributes are defined apart, so that a pack's own names cannot change what they mean. */
  private radar: Names | undefined;
  private depth = 0;
  private checkedSize = 0;

  /** @param features receives each feature as it is checked */
  constructor(
    private readonly features: Feature[],
    private readonly isRadar = false,
  ) {}

  define(statement: LetStatement | FeatureStatement | ListStatement, from: TypeSet): void {
    const { name, at } = statement;
    const earlier = statement.kind === "list" ? this.lists.get(name) : this.definitions.get(name)?.statement;
    if (earlier) throw new SourceError(`"${name}" is already defined on line ${earlier.at.line}.`, at);
    if (statement.kind === "list") this.lists.set(name, statement);
    else this.definitions.set(name, { statement, from, state: "waiting" });
  }

  check(expression: Expression): Node {
    if (++this.checkedSize > MAX_PACK_SIZE) {
      throw new SourceError(`Here the pack passes the limit of ${MAX_PACK_SIZE} steps, lists included.`, expression.at);
    }
    try {
      const checked = ++this.depth <= MAX_DEPTH ? this.build(expression) : undefined;
      if (checked && checked.depth <= MAX_DEPTH && checked.size <= MAX_SIZE) return checked;
      const limits = `${MAX_DEPTH} levels and ${MAX_SIZE} steps`;
      throw new SourceError(`With the names that it uses, this passes the limits of ${limits}.`, expression.at);
    } finally {
      this.depth--;
    }
  }

  resolve(name: string, at: Position): Node {
    const definition = this.definitions.get(name);
    const found = definition ? this.checkOnce(definition, at) : (attributeNamed(name) ?? this.resolveRadar(name, at));
    if (found !== undefined) return found;
    const hint =
      suggest(name, [...this.definitions.keys(), ...ATTRIBUTE_NAMES]) ||
      suggest(name, radarAttributes().keys()) ||
      ` For metadata, write ::${name}::.`;
    throw new SourceError(`Unknown name ${quote(name)}.${hint}`, at);
  }

  private build(expression: Expression): Node {
    const { at } = expression;
    switch (expression.kind) {
      case "literal":
        return literal(expression.value);
      case "name":
        return this.resolve(expression.name, at);
      case "metadata":
        return this.metadata(expression.key.replace(BRACKETED_KEY, "$1"), at);
      case "list":
      case "items":
        throw new SourceError('A list belongs after "in".', at);
      case "this":
        return current(this.check(expression.inner), at);
      case "call": {
        if (expression.name === "in" || expression.name === "in_cidr") return this.membership(expression);
        const args = this.items(expression.args);
        refuseCardLiterals(args);
        return checkCall(expression.name, args, at);
      }
    }
  }

  private metadata(key: string, at: Position): Node {
    const stated = metadataNode(key);
    if (this.isRadar || !COMPUTED_KEYS.includes(key)) return stated;
    const known = this.computedKeys.get(key);
    if (known !== undefined) return known;
    this.radar ??= new Names(this.features, true);
    const isPlain = node({ op: "is_missing" }, "boolean", [attributeNamed("agent_proof") as Node]);
    const definition = node({ op: "case" }, "dynamic", [isPlain, stated, this.radar.resolve(key, at)]);
    const traits = { reads: definition.reads, key: definition.key, depth: definition.depth + 1 };
    const computed = node({ op: "let", name: `::${key}::`, definition }, "dynamic", [], traits);
    this.computedKeys.set(key, computed);
    return computed;
  }

  private items(expressions: readonly Expression[]): Item[] {
    return expressions.map((expression) => ({ value: this.check(expression), at: expression.at }));
  }

  private membership({ name, args, at }: Extract<Expression, { kind: "call" }>): Node {
    requireCount(name, args, 2, at);
    const [left, right] = args as [Expression, Expression];
    const subject = this.check(left);
    if (name === "in") {
      const collection = this.collection(right);
      if ("items" in collection) refuseCardLiterals([{ value: subject, at }, ...collection.items]);
      return checkMembership(subject, collection, matchFor(subject), at);
    }
    const ranges = right.kind === "literal" ? { items: this.items([right]) } : this.collection(right);
    return checkMembership(coerce(subject, "text", left.at), ranges, "network", at);
  }

  private collection(expression: Expression): Collection {
    if (expression.kind === "items") return { items: this.items(expression.items) };
    if (expression.kind === "list") {
      const { name, optional, at } = expression;
      const own = this.lists.get(name);
      if (own !== undefined) return { items: this.items(own.items) };
      if (!optional && !this.storedLists.has(name)) this.storedLists.set(name, at);
      return { list: name, optional };
    }
    const metadata = this.check(expression);
    const isLowered = expression.kind === "call" && expression.name.toLowerCase() === "lower";
    if (metadata.type === "dynamic" || isLowered) return { metadata };
    throw new SourceError(`Expected a list here: ('a', 'b'), @name or ::metadata::.`, expression.at);
  }

  private checkOnce(definition: Definition, usedAt: Position): Node {
    const { statement, state } = definition;
    if (state === "checking") throw new SourceError(`"${statement.name}" depends on itself.`, usedAt);
    if (state instanceof SourceError) throw state;
    if (state !== "waiting") return state;
    definition.state = "checking";
    try {
      definition.state = statement.kind === "let" ? this.checkLet(statement) : this.addFeature(statement, definition);
      return definition.state;
    } catch (error) {
      if (error instanceof SourceError) definition.state = error;
      throw error;
    }
  }

  private checkLet({ name, value }: LetStatement): Node {
    const definition = this.check(value);
    const { type, reads, depth, size, options } = definition;
    const caseless = definition.caseless || (this.isRadar && radarAttributes().get(name)?.caseless);
    // Features share a window by key, and one that ignores case counts differently.
    const key = caseless && !definition.caseless ? `${definition.key}/i` : definition.key;
    // A value read from the event is computed once, so its name costs one step. Filters spell out the others.
    const steps = reads === 0 || reads & (Reads.status | Reads.current) ? size : 1;
    const traits = { reads, key, depth: depth + 1, size: steps, caseless, options };
    return node({ op: "let", name, definition }, type, [], traits);
  }

  private addFeature(statement: FeatureStatement, { from }: Definition): Node {
    const feature = checkFeature(statement, from, (expression) => this.check(expression));
    this.features.push(feature);
    const { key, type, value, where, hop } = feature;
    const reads = Reads.event | Reads.feature | ((feature.reads | (hop?.target.reads ?? 0)) & Reads.rate);
    const depth = Math.max(value?.depth ?? 0, where?.depth ?? 0) + 4;
    const like =
      feature.aggregate === "first" || feature.aggregate === "last" || feature.ranks === 1 ? value : undefined;
    const traits = { reads, key, depth, caseless: like?.caseless, options: like?.options };
    return node({ op: "feature", definition: feature }, type, [], traits);
  }

  private resolveRadar(name: string, at: Position): Node | undefined {
    const source = radarAttributes().get(name)?.statement ?? (this.isRadar ? agentMetadataStatement(name) : undefined);
    if (source === undefined) return undefined;
    if (!this.isRadar) {
      this.radar ??= new Names(this.features, true);
      return this.radar.resolve(name, at);
    }
    const statement = parsePack(source).statements[0] as LetStatement | FeatureStatement;
    this.define(statement, { names: statement.kind === "feature" ? (statement.from ?? []) : [], except: false });
    return this.resolve(name, at);
  }
}

function current(inner: Node, at: Position): Node {
  if (inner.reads & (Reads.action | Reads.score)) {
    throw new SourceError("The event being judged has no action or score yet.", at);
  }
  const { type, caseless, options } = inner;
  const reads = Reads.current | (inner.reads & Reads.rate);
  return { ...node({ op: "this" }, type, [inner], { caseless, options }), reads };
}
