import { type Event, isPassedStepUp } from "../event/event.js";
import { DEFAULT_HOLD_MS, type EntityName, type RestrictionOrder } from "../event/measures.js";
import { formatTime } from "../event/time.js";
import type { Enforced } from "./decision.js";
import { clearedBy, endOf, RestrictionTable, type Standing, termsKey } from "./restrictions.js";

const MIN_PRUNED_SIZE = 1000;

/** Holds a run of events to the stored restrictions, and to those that the run itself sets. */
export class Enforcer {
  private readonly own = new RestrictionTable();
  /** Those of the stored that the run has ended. */
  private ended: Set<Standing> | undefined;
  private pruneAt = MIN_PRUNED_SIZE;

  /** @param clock a server's or a library's own, and in a replay the event's time */
  constructor(
    private readonly clock: (event: Event) => number,
    private readonly stored?: RestrictionTable,
  ) {}

  /** Sets an event's own orders, which hold for that event too. Those that go with its hold wait for `hold`. */
  enforce(event: Event, orders: readonly RestrictionOrder[] | undefined, onBehalfOf?: string): Enforced | undefined {
    const now = this.clock(event);
    if (isPassedStepUp(event)) for (const entity of clearedBy(event)) this.end(entity, "until_cleared");
    if (orders !== undefined) for (const order of orders) if (!order.while_held) this.set(order, now);
    let standing = this.strictest(event, now, undefined);
    if (onBehalfOf !== undefined) standing = this.strictest({ ...event, user: onBehalfOf }, now, standing);
    if (standing === undefined) return undefined;
    const { entity, code, action, reason } = standing;
    const subject = standing.agent === undefined ? `The ${entity.kind}` : `For this ${entity.kind}, the agent`;
    return {
      kind: entity.kind,
      code,
      action,
      detail: `${subject} is restricted${termOf(standing)}. Reason: ${reason}`,
    };
  }

  /** Sets the orders that last while the event is held. */
  hold(event: Event, orders: readonly RestrictionOrder[]): void {
    for (const order of orders) if (order.while_held) this.set(order, this.clock(event));
  }

  /** For the rest of the run, passes over an entity's restrictions with this ending. */
  end(entity: EntityName, ending: "until_cleared" | "while_held"): void {
    const endingIn = (table?: RestrictionTable): Standing[] => table?.of(entity).filter((each) => each[ending]) ?? [];
    for (const standing of endingIn(this.own)) this.own.remove(entity, termsKey(standing));
    this.ended ??= new Set();
    for (const standing of endingIn(this.stored)) this.ended.add(standing);
  }

  private strictest(event: Event, now: number, rival: Standing | undefined): Standing | undefined {
    return this.own.strictest(event, now, this.stored?.strictest(event, now, rival, this.ended) ?? rival);
  }

  private set(order: RestrictionOrder, now: number): void {
    const { own } = this;
    const { entity, code, action, types, detail, until_cleared, while_held } = order;
    const earlier = own.extendedBy(order, now) ?? this.stored?.extendedBy(order, now);
    const until = Math.max(earlier?.until ?? 0, endOf(order, now, DEFAULT_HOLD_MS));
    const reason = earlier?.reason ?? detail;
    own.put(termsKey(order), { entity, code, reason, action, types, until, until_cleared, while_held });
    if (own.size < this.pruneAt) return;
    own.removeEnded(now);
    this.pruneAt = Math.max(MIN_PRUNED_SIZE, 2 * own.size);
  }
}

function termOf({ until, until_cleared, while_held }: Standing): string {
  if (until_cleared) return " until the owner passes a step-up or the case is closed";
  if (while_held) return " while an earlier event waits for review";
  return until === Infinity ? "" : ` until ${formatTime(until)}`;
}
