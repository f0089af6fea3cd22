import { hash } from "node:crypto";
import { Compiler, type Evaluator } from "../language/compile.js";
import { lacksRate } from "../language/lookups.js";
import { type Feature, type Node, Reads } from "../language/node.js";
import type { Reference } from "../language/reference.js";
import type { Scope } from "../language/scope.js";
import type { Value } from "../language/values.js";
import { createFold } from "../windows/create-fold.js";
import type { Frame } from "../windows/frame.js";
import type { History } from "../windows/history.js";
import { parseSample, readNovelty, type Sample } from "../windows/novelty.js";
import { ON_ARRIVAL, type Outlook, type Sight } from "../windows/outlook.js";
import { SCAN_LIMIT } from "../windows/read-window.js";
import type { Cell, WindowSpec } from "../windows/spec.js";
import { type CellPlan, CellPlanner, keyText } from "./cell-plan.js";
import { SeriesPlan } from "./series-plan.js";
import type { Vault } from "./vault.js";

/** Raise it when the same policy would fill its rows differently, so that snapshots are rebuilt. */
const LAYOUT_VERSION = 1;

export interface PlannedFeature {
  /** Where a scope keeps the value. */
  slot: number;
  evaluate: Evaluator;
  series: SeriesPlan;
  window: WindowSpec;
  windowSlot: number;
  cells: CellPlan;
}

/** Lays a policy's features out as series, and compiles each to a read of its window. */
export class FeaturePlan {
  readonly compiler: Compiler;
  private readonly cellPlanner: CellPlanner;
  private readonly seriesByName = new Map<string, SeriesPlan>();
  private readonly shared = new Map<string, (scope: Scope) => unknown>();
  private readonly planned = new Map<Feature, PlannedFeature>();

  constructor(
    features: readonly Feature[],
    reference: Reference,
    private readonly vault: Vault,
    private readonly history: () => History,
    private readonly outlook: Outlook = ON_ARRIVAL,
  ) {
    this.compiler = new Compiler(reference, (feature) => this.plan(feature).evaluate);
    this.cellPlanner = new CellPlanner(this.compiler, vault);
    // Sorted, so that moving or renaming a feature leaves the layout as it was.
    for (const feature of features.toSorted((a, b) => (a.key < b.key ? -1 : 1))) this.plan(feature);
  }

  get series(): SeriesPlan[] {
    return [...this.seriesByName.values()];
  }

  /** Policies with the same layout can share a history. */
  get layout(): string {
    const layouts = [...this.seriesByName].map(([name, series]) => [name, series.layout]);
    return hash("sha256", JSON.stringify([LAYOUT_VERSION, layouts]));
  }

  plan(feature: Feature): PlannedFeature {
    const known = this.planned.get(feature);
    if (known !== undefined) return known;
    const series = this.seriesFor(feature);
    const cells = this.cellPlanner.plan(feature, series);
    const { spanMs, delayMs, tumbling, halfLifeMs, fraction, value, where, hop, reads } = feature;
    const aggregate = hop ? "distinct" : feature.aggregate;
    const shape = { aggregate, spanMs, delayMs, tumbling, halfLifeMs, fraction };
    const amendable = (reads & Reads.status) !== 0;
    const relative = (reads & Reads.current) !== 0;
    const { stored: cell, scan } = cells;
    // Spelled out, so that every window has one hidden class.
    const window: WindowSpec = {
      aggregate,
      spanMs,
      delayMs,
      tumbling,
      halfLifeMs,
      fraction,
      cell,
      scan,
      amendable,
      relative,
    };
    const windowSlot = series.addWindow(JSON.stringify([shape, value?.key, where?.key]), window);
    const parts = { slot: this.compiler.slotCount++, series, window, windowSlot, cells };
    const reader = aggregate === "novelty" ? this.noveltyReader(feature, parts) : this.reader(feature, parts);
    const planned = { ...parts, evaluate: this.compiler.remember(reader, parts.slot) };
    this.planned.set(feature, planned);
    return planned;
  }

  private reader(feature: Feature, { series, window, windowSlot, cells }: Omit<PlannedFeature, "evaluate">): Evaluator {
    const mayCountItself = !feature.before && feature.delayMs === 0;
    const needsRate = (feature.reads & Reads.rate) !== 0;
    const where = needsRate && feature.where ? this.compiler.compile(feature.where) : undefined;
    const hop = feature.hop && this.hopReader(feature, feature.hop);
    const sight = this.outlook(window, feature.before);
    const { read, members } = sight;
    const frameOf = this.frameFor(series, sight);
    const { decode } = cells.encoding;
    return (scope) => {
      const frame = frameOf(scope);
      if (frame === null) return null;
      const countsItself = mayCountItself && scope.takenInto[series.index] === true;
      const own = countsItself ? cells.own(scope) : null;
      // A total that leaves out the very payment being judged must not pass for a true one.
      if (needsRate && countsItself && own === null && where?.(scope) !== false && lacksRate(scope)) return null;
      if (window.relative) cells.relateTo(scope);
      const cell = hop ? hop(members(frame, window, windowSlot, own), scope) : read(frame, window, windowSlot, own);
      if (frame.truncated) {
        frame.truncated = false;
        scope.warn("window_truncated", `${feature.name} read only the latest ${SCAN_LIMIT} events of its window`);
      }
      return cell === null || typeof cell === "number" ? cell : decode(cell);
    };
  }

  /** The event's own sample is compared whether or not `where` would keep it. */
  private noveltyReader({ value }: Feature, { series, window, cells }: Omit<PlannedFeature, "evaluate">): Evaluator {
    const sampleOf = this.compiler.compile(value as Node);
    const frameOf = this.frameFor(series, this.outlook(window, true));
    return (scope) => {
      const text = sampleOf(scope);
      const frame = text === null ? null : frameOf(scope);
      if (frame === null) return null;
      if (window.relative) cells.relateTo(scope);
      return readNovelty(frame, window, parseSample(text as string) as Sample, this.vault.open);
    };
  }

  private frameFor(series: SeriesPlan, { name, frame }: Sight): (scope: Scope) => Frame | null {
    const timelineOf = this.once(`timeline ${series.index}`, (scope) => {
      const key = series.key(scope);
      return key === null ? null : { timeline: this.history().timeline(series.index, key) };
    });
    return this.once(`frame ${series.index} ${name}`, (scope) => {
      const found = timelineOf(scope);
      return found && frame(found.timeline, scope.event.time);
    });
  }

  /** For each name, what is computed at most once for an event, whichever features ask. */
  private once<Result extends object | string | null>(
    name: string,
    compute: (scope: Scope) => Result,
  ): (scope: Scope) => Result {
    const known = this.shared.get(name) ?? this.compiler.remember(compute);
    this.shared.set(name, known);
    return known as (scope: Scope) => Result;
  }

  private hopReader(feature: Feature, hop: NonNullable<Feature["hop"]>): (keys: Set<Cell>, scope: Scope) => Value {
    const { series, window, windowSlot, cells } = this.plan(hop.target);
    const { frame, read } = this.outlook(window, hop.target.before);
    return (neighbours, scope) => {
      const { time } = scope.event;
      const ownKey = hop.othersOnly ? series.key(scope) : null;
      const fold = createFold(feature);
      for (const key of neighbours) {
        if (key === ownKey) continue;
        const timeline = this.history().timeline(series.index, key as string);
        const cell = read(frame(timeline, time), window, windowSlot, null);
        if (cell === null) continue;
        // Two decimals are equal by their text, not by identity.
        fold.add(feature.aggregate === "distinct" ? String(cells.encoding.decode(cell)) : cell, time, 0);
      }
      return fold.result(null, time);
    };
  }

  private seriesFor(feature: Feature): SeriesPlan {
    const { by, from } = feature;
    const name = JSON.stringify([by.map(({ key }) => key), from, retentionOf(feature)]);
    const known = this.seriesByName.get(name);
    if (known !== undefined) return known;
    // A key that reads a profile adds that series, so this one takes its index afterwards.
    const key = this.keyFor(by);
    const series = new SeriesPlan(this.seriesByName.size, from, key);
    this.seriesByName.set(name, series);
    return series;
  }

  private keyFor(by: readonly Node[]): SeriesPlan["key"] {
    const parts = by.map((part) => ({ part, evaluate: this.compiler.compile(part) }));
    return this.once(`key ${by.map(({ key }) => key)}`, (scope) => {
      let joined = "";
      for (const { part, evaluate } of parts) {
        const value = evaluate(scope);
        if (value === null) return null;
        const text = keyText(value, part);
        // With its length in front, no part can pass for the start of the next.
        joined += parts.length === 1 ? text : `${text.length}:${text}`;
      }
      return this.vault.token(joined);
    });
  }
}

/** A window over all time gets a history of its own, or it would keep the other windows' rows for ever. */
function retentionOf({ spanMs, delayMs, aggregate, reads }: Feature): string {
  // Rows without a sample would push a baseline out of reach.
  if (aggregate === "novelty") return `samples ${spanMs}`;
  if (spanMs !== Infinity) return "bounded";
  const edge = (aggregate === "first" || aggregate === "last") && delayMs === 0 && !(reads & Reads.status);
  return edge ? "edges" : "forever";
}
