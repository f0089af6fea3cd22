import { fillFromBook } from "../agents/gate.js";
import type { Warrant } from "../agents/warrant.js";
import type { Decision, FeatureValues } from "../engine/decision.js";
import { Enforcer } from "../engine/enforcer.js";
import type { Decided } from "../engine/pipeline.js";
import { RecentMap } from "../engine/recent-map.js";
import { AssayError } from "../errors.js";
import { protectField } from "../event/card-number.js";
import { type Completed, completeEvent, refuseFuture, requireSameEvent } from "../event/complete-event.js";
import type { EntityKind, EventInput } from "../event/event.js";
import { readEvent, readField } from "../event/read-event.js";
import { addFeed, type ThreatFeed } from "../takeover/intel/in-memory.js";
import type { ThreatReport } from "../takeover/intel/report.js";
import type { AgentRegistry } from "./agent-registry.js";
import { MemoryAgents } from "./agents.js";
import { type EngineOptions, readList, type Setup, setUp } from "./options.js";

const REMEMBERED_EVENTS = 250_000;

/** Decides in memory and stores nothing. Of the latest 250,000 events, it recognizes a repeat and a `ref`. */
export interface Engine extends AgentRegistry {
  /** Throws an `AssayError` for an event that it cannot take, which then counts for nothing. */
  decide(event: EventInput): Decision;
  /** An entity's features, as of the latest event. */
  features(kind: EntityKind, id: string): FeatureValues;
  setList(name: string, items: Iterable<string>): void;
  /** Adds to the source of that name. What has no time of its own starts now. */
  addThreats(feed: ThreatFeed): ThreatReport;
}

/** What a policy test takes as proved of an event. */
export interface Verified {
  warrant: Warrant;
  cannotChallenge: boolean;
}

export function createEngine(options: EngineOptions = {}): Engine {
  return engineOn(setUp(options));
}

/** @param verifiedNow of the event that is being decided */
export function engineOn(
  { pipeline, reference, clock, currency, token, protect }: Setup,
  verifiedNow?: () => Verified | undefined,
): Engine {
  const remembered = new RecentMap<string, Decided & Completed>(REMEMBERED_EVENTS);
  let sequence = 0;
  let now = 0;
  const enforcer = new Enforcer(() => now);
  const tick = (): number => {
    const reading = clock();
    // No deadline would ever pass on such a clock.
    if (!Number.isFinite(reading))
      throw new AssayError("invalid_request", '"clock" must return milliseconds since 1970.');
    now = Math.max(now, reading);
    return now;
  };
  const agents = new MemoryAgents({
    reference,
    currency,
    clock: tick,
    find: (id) => remembered.get(id),
    remembered: REMEMBERED_EVENTS,
  });
  return {
    ...agents.registry,
    decide(input) {
      const draft = readEvent(input);
      protect(draft);
      const earlier = draft.id === undefined ? undefined : remembered.get(draft.id);
      if (earlier !== undefined) {
        requireSameEvent(draft, earlier);
        return earlier.decision;
      }
      refuseFuture(draft, tick());
      // The caller may go on to change its object.
      if (draft.metadata !== undefined) draft.metadata = structuredClone(draft.metadata);
      const subject = draft.ref === undefined ? undefined : remembered.get(draft.ref);
      const { event, filled } = completeEvent(draft, { now, currency }, subject?.event);
      const verified = verifiedNow?.();
      const gate = agents.gateAt(now, verified && new Map([[event, verified]]));
      if (gate !== undefined) fillFromBook(gate.book, { event, filled });
      const decided = pipeline.decide(event, ++sequence, subject, enforcer, gate);
      if (gate !== undefined) agents.note(sequence);
      return remembered.set(event.id, { ...decided, filled }).decision;
    },
    features(kind, given) {
      const id = protectField(kind, readField(kind, given) as string, token);
      return pipeline.featuresOf({ kind, id, currency }, pipeline.history.streamTime);
    },
    addThreats: (feed) => addFeed(reference.intel, feed, tick()),
    setList(name, items) {
      reference.lists.set(name, readList(name, items, token));
    },
  };
}
