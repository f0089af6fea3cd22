import { AssayError, quote } from "../../errors.js";
import type { EntityName } from "../../event/measures.js";
import { formatTime } from "../../event/time.js";
import type { Notifier } from "../../notifications/notice.js";
import type { KeyHolder } from "../../organizations/api-keys.js";
import type { Change } from "../../store/change.js";
import { assignees, nameActors } from "../actors.js";
import { withoutCardNumbers } from "../desk.js";
import { Restricting } from "../restrictions/restricting.js";
import type { CaseDetailJson } from "../schemas.js";
import type { CaseAct, CaseStatus } from "../terms.js";
import {
  addEntry,
  type Case,
  caseNotice,
  describeCase,
  type Entry,
  type EntryDetails,
  findCase,
  historyOf,
} from "./records.js";

const MAX_ENTRIES = 1000;

/** Each leads from either of the other two statuses. */
const MOVES = {
  investigation_requested: { to: "under_investigation", words: "was sent for investigation" },
  reopened: { to: "open", words: "was reopened" },
  closed: { to: "closed", words: "was closed" },
} as const satisfies Partial<Record<CaseAct, { to: CaseStatus; words: string }>>;

export type Move = keyof typeof MOVES;

/** One caller's act on one case, within a change that holds the desk's lock. */
export class Handling {
  private constructor(
    private readonly change: Change,
    private readonly caller: KeyHolder,
    readonly record: Case,
    private readonly history: Entry[],
  ) {}

  static async begin(change: Change, caller: KeyHolder, id: string): Promise<Handling> {
    const { organization } = caller;
    const record = await findCase(change.database, organization, id);
    return new Handling(change, caller, record, await historyOf(change.database, organization, id));
  }

  comment(note: string): Promise<CaseDetailJson> {
    if (this.record.entries >= MAX_ENTRIES) {
      const message = `A case takes no more comments once its history has ${MAX_ENTRIES} entries.`;
      throw new AssayError("conflict", message, { limit: MAX_ENTRIES });
    }
    return this.store("commented", { note });
  }

  async assign(assignee: string | null): Promise<CaseDetailJson> {
    const { change, caller, record, history } = this;
    if (assignee === record.assignee) return describeCase(change.database, caller.organization, record, history);
    if (
      assignee !== null &&
      !(await assignees(change.database, caller.organization)).some(({ id }) => id === assignee)
    ) {
      const message = '"assignee" must be the id of a person who can work cases. /v1/assignees lists them.';
      throw new AssayError("invalid_request", message, { field: "assignee" });
    }
    record.assignee = assignee;
    return this.store("assigned", { assignee });
  }

  /** @param from the status that the caller saw */
  async move(
    move: Move,
    { from, ...details }: EntryDetails & { from?: CaseStatus },
    notifier: Notifier,
  ): Promise<CaseDetailJson> {
    const { change, caller, record } = this;
    const { to, words } = MOVES[move];
    if (record.status === to || (from ?? record.status) !== record.status) throw await this.overtaken();
    if (record.status === "under_investigation") this.requireInvestigator(move, details);
    await this.requireOwnDecisions(details.except ?? []);
    record.status = to;
    record.verdict = details.verdict ?? null;
    record.opinion = details.opinion ?? null;
    record.closed_at = to === "closed" ? change.now : null;
    const described = await this.store(move, details);
    const { alerts: _, ring: _ring, history, ...shown } = described;
    const { actor, verdict, opinion, note } = history.at(-1) as CaseDetailJson["history"][number];
    const said = {
      By: actor.name,
      Verdict: verdict?.replace("_", " "),
      Opinion: opinion?.replace("_", " "),
      Note: note,
    };
    const facts = Object.entries(said).flatMap(([label, value]) => (value ? [[label, value] as const] : []));
    notifier.notify(change, caller.organization, `case.${move}`, () => caseNotice(shown, words, facts));
    if (move === "closed") await this.clear(shown.entity, notifier);
    return described;
  }

  /** Ends the restrictions that waited for the verdict, unless another case on the entity is still going on. */
  private async clear(entity: EntityName, notifier: Notifier): Promise<void> {
    const { change, caller } = this;
    const { id, number, kind, token } = this.record;
    const ofEntity = change.database
      .selectFrom("cases")
      .select("id")
      .where((row) => row.and({ token, kind }));
    if (await ofEntity.where("id", "!=", id).where("status", "!=", "closed").executeTakeFirst()) return;
    const restricting = await Restricting.begin(change, caller.organization, notifier);
    await restricting.clear(entity, { actor: caller.actor, note: `Case ${number} was closed.` });
  }

  private requireInvestigator(move: Move, { note }: EntryDetails): void {
    if (!this.caller.scopes.includes("investigate")) {
      throw new AssayError(
        "forbidden",
        "The case is under investigation. Only an investigator can close or reopen it.",
      );
    }
    if (move === "reopened" && note === undefined) {
      const message = 'To hand a case back, say in "note" what the investigation found or needs.';
      throw new AssayError("invalid_request", message, { field: "note" });
    }
  }

  /** A mistyped exception would otherwise label the very event that it was meant to spare. */
  private async requireOwnDecisions(ids: readonly string[]): Promise<void> {
    if (ids.length === 0) return;
    const { id, organization } = this.record;
    const own = await this.change.database
      .selectFrom("events")
      .innerJoin("alerts", (join) =>
        join.onRef("alerts.organization", "=", "events.organization").onRef("alerts.sequence", "=", "events.sequence"),
      )
      .select("events.id")
      .where("events.organization", "=", organization)
      .where("events.id", "in", ids)
      .where("case_id", "=", id)
      .execute();
    const stranger = ids.find((each) => !own.some((row) => row.id === each));
    if (stranger === undefined) return;
    throw new AssayError("invalid_request", `The decision ${quote(stranger)} has no alert in this case.`, {
      field: "except",
    });
  }

  private async overtaken(): Promise<AssayError> {
    const last = this.history.findLast(({ act }) => act in MOVES);
    if (last === undefined) return new AssayError("conflict", "The case is open.");
    const { name } = (await nameActors(this.change.database, this.caller.organization, [last.actor]))(last.actor);
    return new AssayError(
      "conflict",
      `The case ${MOVES[last.act as Move].words} by ${name} at ${formatTime(last.at)}.`,
    );
  }

  private store(act: CaseAct, details: EntryDetails): Promise<CaseDetailJson> {
    const { change, caller, record, history } = this;
    const note = withoutCardNumbers(caller.organization, details.note);
    history.push(addEntry(change, caller, record, act, { ...details, note }));
    change.writes.execute(change.database.updateTable("cases").set(record).where("id", "=", record.id));
    return describeCase(change.database, caller.organization, record, history);
  }
}
