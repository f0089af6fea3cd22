import type { Fresh } from "../../decisions/event-log.js";
import { endOf, type Standing, termsKey } from "../../engine/restrictions.js";
import { AssayError } from "../../errors.js";
import { MAX_RESTRICTION_DAYS } from "../../event/measures.js";
import { DAY_MS } from "../../event/time.js";
import { newId } from "../../ids.js";
import type { Notifier } from "../../notifications/notice.js";
import { type Organization, SERVER_ACTOR } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import { OWN_ACTORS, POLICY_ACTOR } from "../actors.js";
import { columnsOf, forValues, lastNumber, withoutCardNumbers } from "../desk.js";
import type { RestrictionJson } from "../schemas.js";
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

  /** An order extends the restriction that the same statement set, if that is still in force. */
  async obey(decided: readonly Fresh[]): Promise<void> {
    const { change, organization } = this;
    const { vault } = organization.surroundings;
    const orders = decided.flatMap(({ decision, sequence }) =>
      (decision.restrictions ?? []).map((order) => ({
        order,
        sequence,
        id: decision.id,
        ...columnsOf(organization, order.entity),
      })),
    );
    const byRule = change.database
      .selectFrom("restrictions")
      .selectAll()
      .where((row) => row.and({ status: "active", created_by: POLICY_ACTOR }));
    const stored = await forValues(
      orders.map(({ token }) => token),
      (part) => byRule.where("token", "in", part).execute(),
    );
    const inForce = new Map(
      stored
        .filter((row) => asOf(row, change.now) === row)
        .map((row) => [`${row.kind} ${row.token} ${termsKey(standingOf(row, vault))}`, row]),
    );
    const made = new Map<Restriction, string>();
    const extended = new Set<Restriction>();
    for (const { order, sequence, id, kind, token } of orders) {
      const key = `${kind} ${token} ${termsKey(order)}`;
      const until = endOf(order, change.now);
      const row = inForce.get(key);
      if (row === undefined) {
        const fresh = this.rowOf({ ...order, reason: order.detail, until }, POLICY_ACTOR, sequence);
        inForce.set(key, fresh);
        made.set(fresh, id);
      } else if (until > (row.expires_at ?? Infinity)) {
        row.expires_at = until === Infinity ? null : until;
        if (!made.has(row)) extended.add(row);
      }
    }
    for (const [row, id] of made) {
      this.insert(row);
      this.tell("set", POLICY_ACTOR, row, () => presentRestriction(organization, row, OWN_ACTORS, id));
    }
    // An attack extends at every event. Its decisions record that, and nobody is told.
    for (const row of extended) this.update(row);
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
    const row: Restriction = {
      ...(await this.findActive(id)),
      status: "lifted",
      ended_at: this.change.now,
      ended_by: author.actor,
    };
    this.addStep(row, "lifted", author);
    this.update(row);
    return this.report("lifted", author.actor, row);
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
    { entity, agent, code, reason, action, types, until }: Standing,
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
