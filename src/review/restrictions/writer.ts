import type { Standing } from "../../engine/restrictions.js";
import { newId } from "../../ids.js";
import type { Notifier } from "../../notifications/notice.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import { columnsOf, lastNumber, withoutCardNumbers } from "../desk.js";
import type { RestrictionJson } from "../schemas.js";
import { latestRevision, type Restriction } from "./memory.js";
import { describeRestrictions, restrictionNotice, type Step, stepsOf } from "./records.js";

const MAX_STEPS = 100;

export interface Author {
  actor: string;
  note?: string | undefined;
}

type Act = "set" | "extended" | "lifted" | "expired";

/** Writes one organization's restrictions, with their audit entries and notices, in a commit that holds the desk's lock. */
export class RestrictionWriter {
  private constructor(
    readonly change: Change,
    readonly organization: Organization,
    private readonly notifier: Notifier,
    private readonly revision: number,
    private number: number,
  ) {}

  static async begin(change: Change, organization: Organization, notifier: Notifier): Promise<RestrictionWriter> {
    const { database } = change;
    // The clock keeps revisions rising after a restore of the database.
    const revision = Math.max((await latestRevision(database, organization.id)) + 1, Date.now());
    const number = await lastNumber(database, "restrictions", organization);
    return new RestrictionWriter(change, organization, notifier, revision, number);
  }

  liftRow(row: Restriction, author: Author): Promise<RestrictionJson> {
    this.end(row, author);
    this.update(row);
    return this.report("lifted", author.actor, row);
  }

  end(row: Restriction, author: Author): void {
    Object.assign(row, { status: "lifted", ended_at: this.change.now, ended_by: author.actor });
    this.addStep(row, "lifted", author);
  }

  addStep(row: Restriction, act: Step["act"], { actor, note }: Author): void {
    const { organization, change } = this;
    const step = { act, at: change.now, actor, note: withoutCardNumbers(organization, note) };
    row.history = organization.surroundings.vault.seal(
      JSON.stringify([...stepsOf(organization, row), step].slice(-MAX_STEPS)),
    );
  }

  rowOf(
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

  insert(row: Restriction): void {
    this.change.writes.insert("restrictions", row);
    this.change.onCommit(() => this.organization.restrictions.note(this.revision));
  }

  update({ id, status, expires_at, ended_at, ended_by, history }: Restriction): void {
    const { change, revision } = this;
    const update = change.database
      .updateTable("restrictions")
      .set({ revision, status, expires_at, ended_at, ended_by, history });
    change.writes.execute(update.where("id", "=", id));
    change.onCommit(() => this.organization.restrictions.note(revision));
  }

  async describe(row: Restriction): Promise<RestrictionJson> {
    return (await describeRestrictions(this.change.database, this.organization, [row]))[0] as RestrictionJson;
  }

  async report(act: Act, actor: string, row: Restriction): Promise<RestrictionJson> {
    const shown = await this.describe(row);
    this.tell(act, actor, row, () => shown);
    return shown;
  }

  tell(act: Act, actor: string, { id, kind, action, expires_at }: Restriction, show: () => RestrictionJson): void {
    const { change, organization } = this;
    organization.audit.recordAct(change, `restriction.${act}`, actor, { id, kind, action, expires_at });
    this.notifier.notify(change, organization, `restriction.${act}`, () => restrictionNotice(show(), act));
  }
}
