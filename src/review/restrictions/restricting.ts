import type { Standing } from "../../engine/restrictions.js";
import { AssayError } from "../../errors.js";
import { type EntityName, MAX_RESTRICTION_DAYS } from "../../event/measures.js";
import { DAY_MS } from "../../event/time.js";
import type { Notifier } from "../../notifications/notice.js";
import { type Organization, SERVER_ACTOR } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { RestrictionJson } from "../schemas.js";
import { activeRestrictions } from "./in-force.js";
import type { Restriction } from "./memory.js";
import { asOf, describeRestrictions, findRestriction } from "./records.js";

import { type Author, RestrictionWriter } from "./writer.js";

export const MAX_RESTRICTION_MS = MAX_RESTRICTION_DAYS * DAY_MS;

/** What people and deadlines do to one organization's restrictions, in a commit that holds the desk's lock. */
export class Restricting {
  private constructor(private readonly writer: RestrictionWriter) {}

  static async begin(change: Change, organization: Organization, notifier: Notifier): Promise<Restricting> {
    return new Restricting(await RestrictionWriter.begin(change, organization, notifier));
  }

  /** Lifts those of an entity that last until it is cleared. */
  async clear(entity: EntityName, author: Author): Promise<void> {
    const inForce = await activeRestrictions(this.writer.change, this.writer.organization, [entity]);
    for (const row of inForce.takeClearable(entity)) await this.writer.liftRow(row, author);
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
    const inForce = await activeRestrictions(this.writer.change, this.writer.organization, entities);
    for (const row of new Set(entities.flatMap(inForce.of))) {
      if (row.while_held === 0 || row.sequence !== sequence) continue;
      if (until === null) await this.writer.liftRow(row, author);
      else if (until > (row.expires_at ?? Infinity)) this.writer.update({ ...row, expires_at: until });
    }
  }

  set(standing: Standing, actor: string): Promise<RestrictionJson> {
    const row = this.writer.rowOf(standing, actor, null);
    this.writer.insert(row);
    return this.writer.report("set", actor, row);
  }

  /** @param byMs null for as long as nobody lifts it */
  async extend(id: string, byMs: number | null, author: Author): Promise<RestrictionJson> {
    const row = await this.findActive(id);
    if (row.expires_at === null) throw new AssayError("conflict", "The restriction already lasts until it is lifted.");
    row.expires_at =
      byMs === null ? null : Math.min(row.expires_at + byMs, this.writer.change.now + MAX_RESTRICTION_MS);
    this.writer.addStep(row, "extended", author);
    this.writer.update(row);
    return this.writer.report("extended", author.actor, row);
  }

  async lift(id: string, author: Author): Promise<RestrictionJson> {
    return this.writer.liftRow(await this.findActive(id), author);
  }

  async expire(due: readonly Restriction[]): Promise<void> {
    const { change, organization } = this.writer;
    const ended = due.map((row) => asOf(row, change.now));
    const shown = await describeRestrictions(change.database, organization, ended);
    for (const row of ended) this.writer.update(row);
    for (const [index, row] of ended.entries()) {
      this.writer.tell("expired", SERVER_ACTOR, row, () => shown[index] as RestrictionJson);
    }
  }

  private async findActive(id: string): Promise<Restriction> {
    const { database, now } = this.writer.change;
    const row = asOf(await findRestriction(database, this.writer.organization, id), now);
    if (row.status === "active") return row;
    const { ended_at, ended_by } = await this.writer.describe(row);
    const how = row.status === "expired" ? "expired" : `was already lifted by ${ended_by?.name}`;
    throw new AssayError("conflict", `The restriction ${how} at ${ended_at}.`);
  }
}
