import { amendmentOf, type EntityKind, type Event } from "../event/event.js";
import type { Action, Amendment } from "../event/status.js";
import { formatDuration } from "../event/time.js";
import { fitsPresence, includesEvent, includesType, type Node, Reads, resolved } from "../language/node.js";
import type { Policy } from "../language/policy.js";
import type { Reference } from "../language/reference.js";
import type { Registered } from "../language/registered.js";
import { Scope } from "../language/scope.js";
import { History, type Witness } from "../windows/history.js";
import type { Row } from "../windows/timeline.js";
import { ComputedMetadata } from "./computed-metadata.js";
import { type Decision, type Facts, type FeatureValues, levelOf, type Verdict } from "./decision.js";
import type { Enforcer } from "./enforcer.js";
import { EventPlans } from "./event-plans.js";
import { appendRows, rowsOf } from "./event-rows.js";
import { FeaturePlan } from "./feature-plan.js";
import {
  type FeatureList,
  FeatureReport,
  FeatureShape,
  nameFeatures,
  type ReportedFeature,
  readValue,
  reportedValue,
} from "./feature-report.js";
import { enter, type Gate } from "./gate.js";
import { Judge } from "./judge.js";
import { enforced, overruled } from "./overruling.js";
import type { SeriesPlan } from "./series-plan.js";
import type { Vault } from "./vault.js";

export const DEFAULT_LATENESS_MS = 24 * 60 * 60 * 1000;
const NO_FEATURES = new FeatureShape([]);

export interface Surroundings {
  reference: Reference;
  vault: Vault;
  latenessMs: number;
}

/** An event that has been taken in. */
export interface Taken {
  event: Event;
  /** Its place in the order of arrival. */
  sequence: number;
  facts: Facts;
}

export interface Decided extends Taken {
  decision: Decision;
}

/** All that a decision is made from. */
export interface Evaluated extends Taken {
  verdict: Verdict;
  features: FeatureList;
  warnings: Decision["warnings"];
}

interface TypePlan {
  judge: Judge;
  report: FeatureReport;
  series: readonly SeriesPlan[];
  takenInto: readonly boolean[];
  /** Those that an event of the type is likely to read. */
  read: readonly SeriesPlan[];
}

/** One policy at work on one stream of events. The server, the library and replay all decide through this. */
export class Pipeline {
  readonly history: History;
  readonly layout: string;
  private readonly plan: FeaturePlan;
  private readonly features: readonly ReportedFeature[];
  private readonly judge: Judge;
  private readonly metadata: ComputedMetadata;
  private readonly series: readonly SeriesPlan[];
  private readonly typePlans: EventPlans<TypePlan>;
  private readonly stamp: Decision["policy"];

  /** @param previous the pipeline being replaced, whose history is taken over if it has the same layout */
  constructor(
    readonly policy: Policy,
    { reference, vault, latenessMs }: Surroundings,
    previous?: Pipeline,
  ) {
    const features = policy.packs.flatMap((pack) => pack.features);
    this.plan = new FeaturePlan(features, reference, vault, () => this.history);
    this.features = nameFeatures(policy.packs, this.plan);
    this.judge = Judge.compile(policy.packs, this.plan.compiler);
    this.metadata = new ComputedMetadata(policy.packs, this.plan.compiler);
    this.series = this.plan.series;
    this.typePlans = new EventPlans(policy, (event) => this.newPlan(event));
    this.layout = this.plan.layout;
    this.history = previous?.layout === this.layout ? previous.history : new History(this.plan.series, latenessMs);
    this.stamp = Object.freeze({ name: policy.name, version: policy.version });
  }

  /**
   * Judges an event and takes it into the windows.
   * @param sequence its place in the order of arrival
   * @param subject the event that its `ref` names
   * @param enforcer without one, as for imported history, no restriction is set or applied
   */
  decide(event: Event, sequence: number, subject?: Taken, enforcer?: Enforcer, gate?: Gate): Decided {
    const evaluated = this.evaluate(event, sequence, subject, enforcer, gate);
    return { event, sequence, facts: evaluated.facts, decision: this.decisionOf(evaluated) };
  }

  /** The same as `decide`, for a caller that may have no need of the decision as an object. */
  evaluate(event: Event, sequence: number, subject?: Taken, enforcer?: Enforcer, gate?: Gate): Evaluated {
    if (subject !== undefined) this.amend(subject, amendmentOf(event));
    const { judge, report, series } = this.planFor(event);
    const scope = this.scopeOf(event);
    const { streamTime, latenessMs } = this.history;
    if (event.time < streamTime - latenessMs) {
      const lateness = formatDuration(latenessMs);
      scope.warn("late_event", `More than ${lateness} older than the latest event, so its windows may be incomplete`);
    }
    warnOfUnknownRef(scope, subject);
    const facts: Facts = {};
    const passage = gate && enter(gate, { event, sequence, subject }, scope, facts);
    const verdict = enforced(judge.decide(scope), event, facts, enforcer, passage);
    const rows = rowsOf(scope, series, sequence, verdict.action);
    this.metadata.record(scope, facts);
    const features = report.collect(scope, facts);
    this.append(scope, series, rows);
    if (scope.lookups !== undefined) facts.lookups = scope.lookups;
    return { event, sequence, facts, verdict, features, warnings: scope.warnings };
  }

  /** Judges an event by the statements that read no feature, and gives it at least the `fallback` action. */
  decideWithoutWindows(
    { event, sequence, subject }: Omit<Taken, "facts"> & { subject: Taken | undefined },
    fallback: Action,
    enforcer?: Enforcer,
    gate?: Gate,
  ): Decided {
    const facts: Facts = { fallback };
    const scope = this.scopeWith(event, {}, facts);
    scope.warn("degraded", "Decided without the history");
    warnOfUnknownRef(scope, subject);
    const { judge } = this.planFor(event);
    const passage = gate && enter(gate, { event, sequence, subject }, scope, facts);
    const verdict = enforced(judge.decideWithoutWindows(scope, fallback), event, facts, enforcer, passage);
    this.metadata.record(scope, facts);
    if (scope.lookups !== undefined) facts.lookups = scope.lookups;
    const features = { shape: NO_FEATURES, values: [] };
    const decision = this.decisionOf({ event, sequence, facts, verdict, features, warnings: scope.warnings });
    return { event, sequence, facts, decision: { ...decision, degraded: true } };
  }

  /** The verdict that an event would get now. It is not taken in, and the gate is told nothing of the verdict. */
  foresee(event: Event, enforcer: Enforcer, gate: Gate): Verdict {
    const scope = this.scopeOf(event);
    const facts: Facts = {};
    const passage = enter(gate, { event, sequence: 0, subject: undefined }, scope, facts);
    return enforced(this.planFor(event).judge.decide(scope), event, facts, enforcer, {
      facts,
      onBehalfOf: passage?.onBehalfOf,
    });
  }

  decisionOf({ event, verdict, features: { shape, values }, warnings }: Evaluated): Decision {
    const { action, score, reasons, rule, check, wouldHave, alerts, restrictions } = verdict;
    const features = shape.toObject(values);
    const decision: Decision = {
      id: event.id,
      action,
      score,
      level: levelOf(score),
      reasons,
      features,
      policy: this.stamp,
    };
    if (rule !== undefined) decision.rule = rule;
    if (check !== undefined) decision.check = check;
    if (wouldHave !== undefined) decision.would_have = wouldHave;
    if (alerts !== undefined) decision.alerts = alerts;
    if (restrictions !== undefined) decision.restrictions = restrictions;
    if (warnings !== undefined) decision.warnings = warnings;
    return decision;
  }

  /** Takes in an event that was decided before, to fill the windows again. */
  absorb({ event, sequence, facts }: Taken, action: Action, subject?: Taken): void {
    if (subject !== undefined) this.amend(subject, amendmentOf(event));
    const { series } = this.planFor(event);
    const scope = this.scopeOf(event, facts);
    this.append(scope, series, rowsOf(scope, series, sequence, action));
  }

  /** Tells a witness the keys that an event is likely to read, and what it would add if allowed. It changes nothing. */
  preview(event: Event, sequence: number, subject: Taken | undefined, witness: Witness, registered?: Registered): void {
    if (subject !== undefined) this.amend(subject, amendmentOf(event), witness);
    const { series, read } = this.planFor(event);
    const scope = this.scopeOf(event, { registered });
    for (const plan of read) {
      const key = plan.key(scope);
      if (key !== null) witness.read(plan.index, key);
    }
    appendRows(witness, scope, series, rowsOf(scope, series, sequence, "allow"));
  }

  /** Records news of an earlier event in every window that holds it. */
  amend({ event, sequence, facts }: Taken, news: Amendment, target: Pick<Witness, "amend"> = this.history): void {
    let scope: Scope | undefined;
    for (const series of this.planFor(event).series) {
      if (!series.amendable) continue;
      scope ??= this.scopeOf(event, facts);
      const key = series.key(scope);
      if (key !== null) target.amend(series.index, key, { time: event.time, sequence }, news);
    }
  }

  /** Whether any feature counts events of this type. */
  counts(type: string): boolean {
    return this.series.some(({ from }) => includesType(from, type));
  }

  /** Whether a report of this type, on an event of that type, could change any feature. */
  hears(reportType: string, subjectType: string): boolean {
    return (
      this.counts(reportType) || this.series.some(({ amendable, from }) => amendable && includesType(from, subjectType))
    );
  }

  get metadataKeys(): ReadonlySet<string> {
    return this.plan.compiler.metadataKeys;
  }

  get featureNames(): string[] {
    return [...new Set(this.features.map(({ name }) => name))];
  }

  /** Judges an event again from what was recorded about it. The windows are neither read nor changed. */
  reproduce(event: Event, features: FeatureValues, facts: Facts): Verdict {
    const scope = this.scopeWith(event, features, facts);
    const { judge } = this.planFor(event);
    const { fallback } = facts;
    const verdict = fallback === undefined ? judge.decide(scope) : judge.decideWithoutWindows(scope, fallback);
    return overruled(verdict, facts);
  }

  /**
   * The features keyed by one entity, as the next event at `time` would find them.
   * @param samples events of the entity. A key such as "the user, else the card" is left out if none of them used it.
   */
  featuresOf(
    entity: { kind: EntityKind; id: string; currency: string },
    time: number,
    samples: readonly Event[] = [],
  ): FeatureValues {
    const { kind, id, currency } = entity;
    const { slotCount } = this.plan.compiler;
    const scope = new Scope({ id: "", type: "", time, currency, [kind]: id }, slotCount);
    const sampled = samples.map((event) => new Scope({ ...event, currency }, slotCount));
    const values: FeatureValues = {};
    for (const reported of this.features) {
      const { by, reads } = reported.feature;
      if (reads & Reads.current || !by.some((part) => mentions(part, kind))) continue;
      const { on } = reported;
      if (on && ![scope.event, ...samples].some((event) => fitsPresence(on, event))) continue;
      const { series } = this.plan.plan(reported.feature);
      const key = series.key(scope);
      const used = key !== null && (sampled.length === 0 || sampled.some((sample) => series.key(sample) === key));
      if (used) values[reported.name] = reportedValue(reported, reported.evaluate(scope), {});
    }
    return values;
  }

  private scopeOf(event: Event, facts?: Facts): Scope {
    const scope = new Scope(event, this.plan.compiler.slotCount, facts?.lookups && { ...facts.lookups });
    scope.takenInto = this.planFor(event).takenInto;
    scope.registered = facts?.registered;
    return scope;
  }

  /** A scope that reads no window. A feature that is not given is missing. */
  private scopeWith(event: Event, features: FeatureValues, facts: Facts): Scope {
    const scope = this.scopeOf(event, facts);
    for (const reported of this.features) scope.slots[reported.slot] = readValue(features, reported, facts);
    return scope;
  }

  private planFor(event: Event): TypePlan {
    return this.typePlans.of(event);
  }

  private newPlan(event: Event): TypePlan {
    const read = this.features.filter(({ on }) => on === undefined || includesEvent(on, event));
    return {
      judge: this.judge.forEvent(event),
      report: new FeatureReport(this.features, event),
      series: this.series.filter(({ from }) => includesEvent(from, event)),
      takenInto: this.series.map(({ from }) => includesEvent(from, event)),
      read: [...new Set(read.map(({ feature }) => this.plan.plan(feature).series))],
    };
  }

  private append(scope: Scope, series: readonly SeriesPlan[], rows: readonly (Row | undefined)[]): void {
    appendRows(this.history, scope, series, rows);
    this.history.advance(scope.event.time);
  }
}

function warnOfUnknownRef(scope: Scope, subject: Taken | undefined): void {
  if (scope.event.ref === undefined || subject !== undefined) return;
  scope.warn("unknown_ref", 'No event has the id in "ref", so this counts only for the entities that it names');
}

function mentions(expression: Node, kind: EntityKind, seen = new Set<Node>()): boolean {
  const inner = resolved(expression);
  if (seen.has(inner)) return false;
  seen.add(inner);
  return (inner.op === "field" && inner.name === kind) || inner.args.some((arg) => mentions(arg, kind, seen));
}
