import type { Fresh } from "../../decisions/event-log.js";
import { clearedBy, endOf, type Standing, termsKey } from "../../engine/restrictions.js";
import { AssayError } from "../../errors.js";
import { type EntityName, MAX_RESTRICTION_DAYS } from "../../event/measures.js";
import { DAY_MS } from "../../event/time.js";
import { newId } from "../../ids.js";
import type { Notifier } from "../../notifications/notice.js";
import { type Organization, SERVER_ACTOR } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import { OWN_ACTORS, POLICY_ACTOR } from "../actors.js";
import { columnsOf, lastNumber, withoutCardNumbers } from "../desk.js";
import type { RestrictionJson } from "../schemas.js";
import { activeRestrictions } from "./in-force.js";
import { latestRevision, type Restriction, standingOf } from "./memory.js";
import {
  asOf,
  describeRestrictions,
  findRestriction,
  presentRestriction,
  restrictionNotice,
  type Step,
  stepsOf,
} from "./records.js";

export const MAX_RESTRICTION_MS = MAX_RESTRICTION_DAYS * DAY_MS;
const MAX_STEPS = 100;

interface Author {
  actor: string;
  note?: string | undefined;
}

type Act = "set" | "extended" | "lifted" | "expired";

/** Changes to one organization's restrictions, within one commit that holds the desk's lock. */
export class Restricting {
  private constructor(
    private readonly change: Change,
    private readonly organization: Organization,
    private readonly notifier: Notifier,
    private readonly revision: number,
    private number: number,
  ) {}

  static async begin(change: Change, organization: Organization, notifier: Notifier): Promise<Restricting> {
    const { database } = change;
    // The clock keeps revisions rising after a restore of the database.
    const revision = Math.max((await latestRevision(database, organization.id)) + 1, Date.now());
    const number = await lastNumber(database, "restrictions", organization);
    return new Restricting(change, organization, notifier, revision, number);
  }

  /**
   * Carries out a group's orders and step-ups, in their order. An order extends the restriction that the same
   * statement set, if that is still in force.
   */
  async obey(decided: readonly Fresh[]): Promise<void> {
    const { change, organization } = this;
    const { vault } = organization.surroundings;
    const inForce = await activeRestrictions(
      change,
      organization,
      decided.flatMap(({ event, decision: { restrictions = [] } }) => [
        ...clearedBy(event),
        ...restrictions.map(({ entity }) => entity),
      ]),
    );
    const made = new Map<Restriction, { cause: string; asSet: Restriction }>();
    const changed = new Set<Restriction>();
    const cleared: Restriction[] = [];
    for (const { event, decision, sequence, holdMs } of decided) {
      for (const row of clearedBy(event).flatMap(inForce.takeClearable)) {
        this.end(row, { actor: SERVER_ACTOR, note: `A step-up was passed for the event ${event.ref}.` });
        changed.add(row);
        cleared.push(row);
      }
      for (const order of decision.restrictions ?? []) {
        const until = endOf(order, change.now, holdMs ?? organization.record.hold_ms);
        const rows = inForce.of(order.entity);
        const row = rows.find(
          (each) => each.created_by === POLICY_ACTOR && termsKey(standingOf(each, vault)) === termsKey(order),
        );
        // Each hold has a restriction of its own.
        if (row === undefined || order.while_held) {
          const fresh = this.rowOf({ ...order, reason: order.detail, until }, POLICY_ACTOR, sequence);
          rows.push(fresh);
          made.set(fresh, { cause: decision.id, asSet: order.until_cleared ? { ...fresh } : fresh });
        } else if (until > (row.expires_at ?? Infinity)) {
          row.expires_at = until === Infinity ? null : until;
          changed.add(row);
        }
      }
    }
    for (const [row, { cause, asSet }] of made) {
      this.insert(row);
      this.tell("set", POLICY_ACTOR, row, () => presentRestriction(organization, asSet, OWN_ACTORS, cause));
    }
    // An attack extends at every event. Its decisions record that, and nobody is told.
    for (const row of changed) if (!made.has(row)) this.update(row);
    for (const row of cleared) await this.report("lifted", SERVER_ACTOR, row);
  }

  /** Lifts those of an entity that last until it is cleared. */
  async clear(entity: EntityName, author: Author): Promise<void> {
    const inForce = await activeRestrictions(this.change, this.organization, [entity]);
    for (const row of inForce.takeClearable(entity)) await this.liftRow(row, author);
  }

  /**
   * Keeps the restrictions that go with a hold in step with it.
   * @param until the hold's new deadline, or null if it has been decided
   */
  async followHold(
    entities: readonly EntityName[],
    sequence: number,
    until: number | null,
    author: Author,
  ): Promise<void> {
    const inForce = await activeRestrictions(this.change, this.organization, entities);
    for (const row of new Set(entities.flatMap(inForce.of))) {
      if (row.while_held === 0 || row.sequence !== sequence) continue;
      if (until === null) await this.liftRow(row, author);
      else if (until > (row.expires_at ?? Infinity)) this.update({ ...row, expires_at: until });
    }
  }

  set(standing: Standing, actor: string): Promise<RestrictionJson> {
    const row = this.rowOf(standing, actor, null);
    this.insert(row);
    return this.report("set", actor, row);
  }

  /** @param byMs null for as long as nobody lifts it */
  async extend(id: string, byMs: number | null, author: Author): Promise<RestrictionJson> {
    const row = await this.findActive(id);
    if (row.expires_at === null) throw new AssayError("conflict", "The restriction already lasts until it is lifted.");
    row.expires_at = byMs === null ? null : Math.min(row.expires_at + byMs, this.change.now + MAX_RESTRICTION_MS);
    this.addStep(row, "extended", author);
    this.update(row);
    return this.report("extended", author.actor, row);
  }

  async lift(id: string, author: Author): Promise<RestrictionJson> {
    return this.liftRow(await this.findActive(id), author);
  }

  async expire(due: readonly Restriction[]): Promise<void> {
    const { change, organization } = this;
    const ended = due.map((row) => asOf(row, change.now));
    const shown = await describeRestrictions(change.database, organization, ended);
    for (const row of ended) this.update(row);
    for (const [index, row] of ended.entries()) {
      this.tell("expired", SERVER_ACTOR, row, () => shown[index] as RestrictionJson);
    }
  }

  private liftRow(row: Restriction, author: Author): Promise<RestrictionJson> {
    this.end(row, author);
    this.update(row);
    return this.report("lifted", author.actor, row);
  }

  private end(row: Restriction, author: Author): void {
    Object.assign(row, { status: "lifted", ended_at: this.change.now, ended_by: author.actor });
    this.addStep(row, "lifted", author);
  }

  private addStep(row: Restriction, act: Step["act"], { actor, note }: Author): void {
    const { organization, change } = this;
    const step = { act, at: change.now, actor, note: withoutCardNumbers(organization, note) };
    row.history = organization.surroundings.vault.seal(
      JSON.stringify([...stepsOf(organization, row), step].slice(-MAX_STEPS)),
    );
  }

  private async findActive(id: string): Promise<Restriction> {
    const { database, now } = this.change;
    const row = asOf(await findRestriction(database, this.organization, id), now);
    if (row.status === "active") return row;
    const { ended_at, ended_by } = await this.describe(row);
    const how = row.status === "expired" ? "expired" : `was already lifted by ${ended_by?.name}`;
    throw new AssayError("conflict", `The restriction ${how} at ${ended_at}.`);
  }

  private rowOf(
    { entity, agent, code, reason, action, types, until, until_cleared, while_held }: Standing,
    actor: string,
    sequence: number | null,
  ): Restriction {
    const { organization, revision } = this;
    const { seal } = organization.surroundings.vault;
    const { now } = this.change;
    return {
      id: newId("rst", now),
      organization: organization.id,
      number: ++this.number,
      revision,
      ...columnsOf(organization, entity),
      entity: seal(entity.id),
      agent: agent === undefined ? null : seal(agent),
      code,
      reason: seal(reason),
      action,
      types: types && JSON.stringify(types),
      until_cleared: until_cleared ? 1 : 0,
      while_held: while_held ? 1 : 0,
      status: "active",
      sequence,
      created_at: now,
      created_by: actor,
      expires_at: until === Infinity ? null : until,
      ended_at: null,
      ended_by: null,
      history: null,
    };
  }

  private insert(row: Restriction): void {
    this.change.writes.insert("restrictions", row);
    this.change.onCommit(() => this.organization.restrictions.note(this.revision));
  }

  private update({ id, status, expires_at, ended_at, ended_by, history }: Restriction): void {
    const { change, revision } = this;
    const update = change.database
      .updateTable("restrictions")
      .set({ revision, status, expires_at, ended_at, ended_by, history });
    change.writes.execute(update.where("id", "=", id));
    change.onCommit(() => this.organization.restrictions.note(revision));
  }

  private async describe(row: Restriction): Promise<RestrictionJson> {
    return (await describeRestrictions(this.change.database, this.organization, [row]))[0] as RestrictionJson;
  }

  private async report(act: Act, actor: string, row: Restriction): Promise<RestrictionJson> {
    const shown = await this.describe(row);
    this.tell(act, actor, row, () => shown);
    return shown;
  }

  private tell(
    act: Act,
    actor: string,
    { id, kind, action, expires_at }: Restriction,
    show: () => RestrictionJson,
  ): void {
    const { change, organization } = this;
    organization.audit.recordAct(change, `restriction.${act}`, actor, { id, kind, action, expires_at });
    this.notifier.notify(change, organization, `restriction.${act}`, () => restrictionNotice(show(), act));
  }
}
