import { ENTITY_KINDS, type EntityKind, type Event, isPassedStepUp, personOf } from "../event/event.js";
import type { EntityName, RestrictingAction, RestrictionOrder } from "../event/measures.js";
import { ACTIONS } from "../event/status.js";
import { SECOND_MS } from "../event/time.js";

const FACT_TYPES = new Set(["profile", "outcome", "label", "dispute", "fraud_warning", "refund", "step_up"]);
const PERSON_KINDS: readonly EntityKind[] = ["user", "signer"];

export interface Standing {
  entity: EntityName;
  /** It bears only on the entity's events that name this agent. */
  agent?: string | undefined;
  code: string;
  reason: string;
  action: RestrictingAction;
  types: readonly string[] | null;
  /** The first moment at which it no longer holds, or Infinity. */
  until: number;
  until_cleared?: true | undefined;
  while_held?: true | undefined;
}

type Terms = Pick<Standing, "code" | "action" | "types" | "until_cleared" | "while_held">;

/** Such an event says what has already happened, so there is nothing to stop or hold. */
export function isFact(type: string): boolean {
  return FACT_TYPES.has(type);
}

/** Equal for the orders that extend one restriction of an entity. */
export function termsKey({ code, action, types, until_cleared, while_held }: Terms): string {
  return `${code} ${action} ${types ?? ""} ${until_cleared} ${while_held}`;
}

/**
 * The entities whose restrictions "until cleared" this event ends. A person's step-up proves only who they are, and
 * nothing of a card, a device or another signer that the event names too.
 */
export function clearedBy(event: Event): EntityName[] {
  if (!isPassedStepUp(event)) return [];
  const person = personOf(event);
  if (person !== undefined) return PERSON_KINDS.map((kind) => ({ kind, id: person }));
  return ENTITY_KINDS.flatMap((kind) => {
    const id = event[kind];
    return id === undefined ? [] : { kind, id };
  });
}

/** @param holdMs how long its event waits, if that is held */
export function endOf({ seconds, while_held }: RestrictionOrder, now: number, holdMs: number): number {
  if (while_held) return now + holdMs;
  return seconds === null ? Infinity : now + seconds * SECOND_MS;
}

/** Restrictions by entity. A look-up costs nothing while there are none. */
export class RestrictionTable {
  size = 0;
  private readonly byKind = new Map<EntityKind, Map<string, Map<string, Standing>>>();

  /** The one in force that an order would extend. */
  extendedBy(order: RestrictionOrder, now: number): Standing | undefined {
    return this.of(order.entity).find(
      (standing) => standing.until > now && standing.agent === undefined && termsKey(standing) === termsKey(order),
    );
  }

  of({ kind, id }: EntityName): Standing[] {
    return [...(this.byKind.get(kind)?.get(id)?.values() ?? [])];
  }

  put(key: string, standing: Standing): void {
    const { kind, id } = standing.entity;
    const ofKind = this.byKind.get(kind) ?? new Map<string, Map<string, Standing>>();
    const ofEntity = ofKind.get(id) ?? new Map<string, Standing>();
    if (!ofEntity.has(key)) this.size++;
    this.byKind.set(kind, ofKind.set(id, ofEntity.set(key, standing)));
  }

  remove({ kind, id }: EntityName, key: string): void {
    const ofKind = this.byKind.get(kind);
    const ofEntity = ofKind?.get(id);
    if (ofEntity?.delete(key)) this.size--;
    if (ofEntity?.size === 0) ofKind?.delete(id);
  }

  removeEnded(now: number): void {
    for (const ofKind of this.byKind.values()) {
      for (const ofEntity of ofKind.values()) {
        for (const [key, { entity, until }] of ofEntity) if (until <= now) this.remove(entity, key);
      }
    }
  }

  /** Of those that bear on the event, and `rival`: the one with the strictest action, and then the latest end. */
  strictest(
    event: Event,
    now: number,
    rival: Standing | undefined,
    ended?: ReadonlySet<Standing>,
  ): Standing | undefined {
    if (this.size === 0) return rival;
    let found = rival;
    for (const [kind, ofKind] of this.byKind) {
      // A taken-over person is the same one, whether an event calls them its user or its signer.
      const id = event[kind] ?? (PERSON_KINDS.includes(kind) ? personOf(event) : undefined);
      const ofEntity = id === undefined ? undefined : ofKind.get(id);
      if (ofEntity === undefined) continue;
      for (const standing of ofEntity.values()) {
        if (standing.agent !== undefined && standing.agent !== event.agent) continue;
        if (event[kind] === undefined && !standing.until_cleared) continue;
        const covers = standing.types?.includes(event.type) ?? !isFact(event.type);
        if (!covers || standing.until <= now || ended?.has(standing)) continue;
        const applied = asApplied(standing, event);
        if (outranks(applied, found)) found = applied;
      }
    }
    return found;
  }
}

/** Only the owner can clear it, so what acts on their behalf is stopped until they have. */
function asApplied(standing: Standing, { agent, mandate }: Event): Standing {
  return standing.until_cleared && (agent ?? mandate) !== undefined ? { ...standing, action: "block" } : standing;
}

function outranks(a: Standing, b: Standing | undefined): boolean {
  if (b === undefined) return true;
  return a.action === b.action ? a.until > b.until : ACTIONS.indexOf(a.action) > ACTIONS.indexOf(b.action);
}
