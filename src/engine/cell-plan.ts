import { everyStatus, STATUS_RANGE } from "../event/status.js";
import { type Compiler, type Evaluator, STATUS_READERS } from "../language/compile.js";
import { type Feature, literal, type Node, node, Reads, resolved } from "../language/node.js";
import { Scope } from "../language/scope.js";
import { asText, type Present } from "../language/values.js";
import { distinctScanner, hashText, numberScanner, type Scanner } from "../windows/scan.js";
import type { Cell, WindowSpec } from "../windows/spec.js";
import { commonestOf } from "../windows/tally-fold.js";
import type { Timeline } from "../windows/timeline.js";
import type { Column, SeriesPlan } from "./series-plan.js";
import type { Vault } from "./vault.js";

/** What is not settled when an event comes in, and so is evaluated whenever its row is read. */
const UNSETTLED = Reads.status | Reads.current;
const STATUS_ONLY = Reads.status | Reads.action;

export interface Encoding {
  name: "presence" | "number" | "token" | "sealed" | "tallied";
  encode(value: Present): Cell;
  decode(cell: Cell): Present;
}

/** How one feature gets a cell from the event being judged, and from a stored row. */
export interface CellPlan {
  own: Evaluator;
  stored: WindowSpec["cell"];
  scan: Scanner | undefined;
  encoding: Encoding;
  /** Call before reading a relative window, with the event that `this.` means. */
  relateTo(scope: Scope): void;
}

/** The stored row that an unsettled expression is being evaluated for. */
interface RowInView {
  timeline: Timeline;
  index: number;
  current: Scope;
}

const same = <Value>(value: Value): Value => value;
const PRESENCE: Encoding = { name: "presence", encode: () => 1, decode: same };
const NUMBER: Encoding = { name: "number", encode: same, decode: same };

export function keyText(value: Present, { caseless }: Node): string {
  const text = typeof value === "string" ? value : asText(value);
  return caseless ? text.toLowerCase() : text;
}

/**
 * Splits a feature in two. What is settled on arrival becomes columns. What reads a status or `this.` is evaluated
 * over those columns, so that amending a row needs nothing but the row.
 */
export class CellPlanner {
  private readonly passesByCondition = new Map<string, Uint8Array>();

  constructor(
    private readonly compiler: Compiler,
    private readonly vault: Vault,
  ) {}

  plan(feature: Feature, series: SeriesPlan): CellPlan {
    const encoding = this.encodingFor(feature);
    const conditions = conjuncts(feature.where);
    const gates = conditions.filter(({ reads }) => !(reads & UNSETTLED));
    const filters = conditions.filter(({ reads }) => reads & UNSETTLED);
    const lateValue = feature.value && feature.value.reads & UNSETTLED ? feature.value : undefined;
    const value = lateValue ? undefined : feature.value;
    const gated = value ?? (gates.length > 0 ? literal(1) : undefined);
    const column = gated && this.column(series, gated, gates, value ? encoding : PRESENCE);
    series.everyRow ||= column === undefined;

    const view = {} as RowInView;
    const relateTo = (scope: Scope): void => {
      view.current = scope;
    };
    const settled = column?.capture ?? (() => 1);
    const scanner = (passes?: Uint8Array): Scanner | undefined => scannerOf(feature, series, column, passes);
    if (!(feature.reads & UNSETTLED))
      return { own: settled, stored: column?.read, scan: scanner(), encoding, relateTo };
    if (lateValue === undefined && filters.every(({ reads }) => !(reads & ~STATUS_ONLY))) {
      const passes = this.passingStatuses(filters);
      const read = column?.read ?? (() => 1);
      return {
        own: (scope) => (passes[scope.status] === 1 ? settled(scope) : null),
        stored: (timeline, index) => (passes[timeline.statusAt(index)] === 1 ? read(timeline, index) : null),
        scan: scanner(passes),
        encoding,
        relateTo,
      };
    }

    const finish = (compile: (part: Node) => Evaluator): ((cell: Cell | null, scope: Scope) => Cell | null) => {
      const passes = compile(node({ op: "and" }, "boolean", filters));
      const evaluate = lateValue && compile(lateValue);
      return (cell, scope) => {
        if (cell === null || passes(scope) !== true) return null;
        const result = evaluate?.(scope);
        if (result === undefined) return cell;
        return result === null ? null : encoding.encode(result);
      };
    };
    const finishOwn = finish((part) => this.compiler.compile(part));
    const finishStored = finish((part) => this.compileForRow(part, series, view));
    return {
      own: (scope) => finishOwn(settled(scope), scope),
      stored(timeline, index) {
        view.timeline = timeline;
        view.index = index;
        return finishStored(column ? column.read(timeline, index) : 1, view.current);
      },
      scan: undefined,
      encoding,
      relateTo,
    };
  }

  /** There are few statuses, so conditions on nothing else are evaluated once for each, and never for a row. */
  private passingStatuses(filters: readonly Node[]): Uint8Array {
    const condition = node({ op: "and" }, "boolean", filters);
    const known = this.passesByCondition.get(condition.key);
    if (known !== undefined) return known;
    const passes = new Uint8Array(STATUS_RANGE);
    this.passesByCondition.set(condition.key, passes);
    const evaluate = this.compiler.compile(condition);
    for (const status of everyStatus()) {
      const scope = new Scope({ id: "", type: "", time: 0 }, this.compiler.slotCount);
      scope.status = status;
      passes[status] = Number(evaluate(scope) === true);
    }
    return passes;
  }

  private compileForRow(part: Node, series: SeriesPlan, view: RowInView): Evaluator {
    const inner = resolved(part);
    if (inner.op === "literal" || inner.op === "this") return this.compiler.compile(inner);
    if (inner.op === "status") {
      const read = STATUS_READERS[inner.name];
      return () => read(view.timeline.statusAt(view.index));
    }
    if (inner.reads === 0 || inner.reads & UNSETTLED) {
      return this.compiler.compile(inner, (arg) => this.compileForRow(arg, series, view));
    }
    const encoding = this.readableEncoding(inner);
    const column = this.column(series, inner, [], encoding);
    return () => {
      const cell = column.read(view.timeline, view.index);
      return cell === null ? null : encoding.decode(cell);
    };
  }

  private column(series: SeriesPlan, value: Node, gates: readonly Node[], encoding: Encoding): Column {
    const name = [encoding.name, value.key, ...gates.map(({ key }) => key)].join(" ");
    return series.column(name, encoding === NUMBER || encoding === PRESENCE, () => {
      const open = gates.length > 0 ? this.compiler.compile(node({ op: "and" }, "boolean", gates)) : undefined;
      const evaluate = this.compiler.compile(value);
      return this.compiler.remember((scope) => {
        const result = open === undefined || open(scope) === true ? evaluate(scope) : null;
        return result === null ? null : encoding.encode(result);
      });
    });
  }

  private encodingFor({ aggregate, value, hop, ranks }: Feature): Encoding {
    if (value === undefined || (aggregate === "count" && hop === undefined)) return PRESENCE;
    if (ranks !== undefined) {
      return {
        name: "tallied",
        encode: (present) => this.vault.seal(keyText(present, value)),
        decode: (tally) => commonestOf(tally as string, ranks, (cell) => this.vault.open(cell)),
      };
    }
    if (aggregate !== "distinct" && hop === undefined) return this.readableEncoding(value);
    return { name: "token", encode: (present) => this.vault.token(keyText(present, value)), decode: same };
  }

  private readableEncoding({ type }: Node): Encoding {
    if (type === "number" || type === "time") return NUMBER;
    return {
      name: "sealed",
      encode: (value) => (typeof value === "string" ? this.vault.seal(value) : value),
      decode: (cell) => (typeof cell === "string" ? this.vault.open(cell) : cell),
    };
  }
}

function scannerOf(feature: Feature, series: SeriesPlan, column?: Column, passes?: Uint8Array): Scanner | undefined {
  const { aggregate, halfLifeMs, hop } = feature;
  if (halfLifeMs !== undefined || hop !== undefined) return undefined;
  if (aggregate !== "distinct" || column === undefined) {
    return column?.numeric === false ? undefined : numberScanner(feature, series.plainColumn(column?.place, passes));
  }
  const hashes = series.column(`hash ${column.place}`, true, () => (scope) => {
    const token = column.capture(scope);
    return token === null ? null : hashText(token as string);
  });
  return distinctScanner(series.plainColumn(hashes.place, passes), column.place);
}

function conjuncts(condition: Node | undefined): Node[] {
  if (condition === undefined) return [];
  const inner = condition.reads & UNSETTLED ? resolved(condition) : condition;
  return inner.op === "and" ? inner.args.flatMap(conjuncts) : [inner];
}
