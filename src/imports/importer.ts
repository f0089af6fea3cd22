import { setTimeout as sleep } from "node:timers/promises";
import type { Intake } from "../decisions/intake.js";
import { AssayError } from "../errors.js";
import { refuseFuture } from "../event/complete-event.js";
import type { Draft } from "../event/event.js";
import { fieldError } from "../event/read-event.js";
import type { Label } from "../event/status.js";
import { SECOND_MS } from "../event/time.js";
import type { Audience } from "../files/columns/layout.js";
import { isRestated, type MappedRow, reportOn, stepUpOn } from "../files/mapped-row.js";
import { typesNamedBy } from "../language/policy.js";
import type { Caller, Organization } from "../organizations/organization.js";
import { idKindAt, placeAt, type RowPlace, rowAt } from "../rows/row-batch.js";
import type { RowSet } from "../rows/row-set.js";
import type { Lane } from "../store/lane.js";

const MAX_ATTEMPTS = 30;

export interface ImportSettings {
  caller: Caller;
  labelDelayMs: number;
  /** How many events share a commit. A live decision may have to wait for one such commit. */
  eventsPerCommit: number;
  /** The rows set off cases, holds, restrictions and notices, as if they had been sent one by one. */
  isLive?: boolean;
  signal?: AbortSignal | undefined;
  /** Told after each commit how many rows have been dealt with. */
  progress?(rows: number): void;
}

export interface ImportCounts {
  imported: number;
  /** Rows that the store had already. */
  known: number;
  /** The new events that report the rows' labels, outcomes and step-ups. */
  reports: number;
}

interface Source {
  row: MappedRow;
  place: RowPlace;
  /** The store may have it as it was at another moment. */
  isRestated: boolean;
  fate: { isRefused: boolean };
}

interface PendingLabel extends Pick<Source, "fate"> {
  id: string;
  label: Label;
  dueAt: number;
}

/** An import keeps all metadata, since a later policy may read it. */
export function audienceOf({ pipeline, record }: Organization): Audience {
  const { policy, metadataKeys } = pipeline;
  return { currency: record.currency, ownTypes: typesNamedBy(policy), metadataKeys, keepsAllMetadata: true };
}

/** Takes rows into a store in time order, each label after its delay, just as a replay would decide them. */
export class Importer {
  readonly counts: ImportCounts = { imported: 0, known: 0, reports: 0 };
  /** The next commit's events. A report has no source. */
  private queue: { draft: Draft; source?: Source }[] = [];
  private pending: PendingLabel[] = [];
  private released = 0;
  /** The rows that a label event has spoken of, which their own column then no longer does. */
  private readonly relabelled = new Set<string>();
  private taken = 0;

  constructor(
    private readonly service: { intake: Intake; lane: Lane },
    private readonly rows: RowSet,
    private readonly settings: ImportSettings,
  ) {}

  /** If it throws, what `counts` says is stored, and running it again goes on from there. */
  async run(): Promise<void> {
    const { rows } = this;
    let latest = 0;
    for await (const batch of rows.inOrder()) {
      for (let index = 0; index < batch.ids.length; index++) {
        const row = rowAt(batch, index, rows.texts.all);
        const place = placeAt(batch, index);
        this.taken++;
        if (!this.isHistory(row, place)) continue;
        latest = row.draft.time as number;
        await this.releaseLabels(latest, latest);
        this.enqueue({ row, place, isRestated: isRestated(idKindAt(batch, index)), fate: { isRefused: false } });
        if (this.queue.length >= this.settings.eventsPerCommit) await this.commit();
      }
    }
    // The rest are known by now. A later time would make the first rows of the next file late.
    await this.releaseLabels(Number.POSITIVE_INFINITY, latest);
    await this.commit();
    await this.recordInAudit();
  }

  private isHistory(row: MappedRow, place: RowPlace): boolean {
    try {
      if (row.draft.time === undefined) throw fieldError("time", "It has no time, which history needs.");
      refuseFuture(row.draft, this.service.lane.clock());
      return true;
    } catch (error) {
      this.rows.reject(row, place, (error as AssayError).message);
      return false;
    }
  }

  private enqueue(source: Source): void {
    const { draft, label, outcome, passed } = source.row;
    const [id, time] = [draft.id as string, draft.time as number];
    this.queue.push({ draft, source });
    if (outcome !== undefined) this.queue.push({ draft: reportOn(id, { outcome }, time) });
    if (passed !== undefined) this.queue.push({ draft: stepUpOn(id, passed, time) });
    if (label !== undefined)
      this.pending.push({ id, label, dueAt: time + this.settings.labelDelayMs, fate: source.fate });
    if (draft.label !== undefined && draft.ref !== undefined) this.relabelled.add(draft.ref);
  }

  private async releaseLabels(upTo: number, latest: number): Promise<void> {
    for (let next = this.pending[this.released]; next && next.dueAt <= upTo; next = this.pending[this.released]) {
      const { id, label, dueAt, fate } = next;
      this.released++;
      if (fate.isRefused || this.relabelled.has(id)) continue;
      this.queue.push({ draft: reportOn(id, { label }, Math.min(dueAt, latest)) });
      if (this.queue.length >= this.settings.eventsPerCommit) await this.commit();
    }
    if (this.released > 1000 && this.released > this.pending.length / 2) {
      this.pending = this.pending.slice(this.released);
      this.released = 0;
    }
  }

  private async commit(): Promise<void> {
    const { counts, queue } = this;
    this.queue = [];
    const results = queue.length === 0 ? [] : await this.submit(queue.map(({ draft }) => draft));
    for (const [index, { source }] of queue.entries()) {
      const result = results[index];
      // A report is refused with its row, or because an earlier import gave it another time.
      if (source === undefined) counts.reports += Number(result === "new");
      else if (result === "new") counts.imported++;
      else if (result === "known" || (source.isRestated && result?.code === "id_conflict")) counts.known++;
      else {
        source.fate.isRefused = true;
        this.rows.reject(source.row, source.place, (result as AssayError).message);
      }
    }
    this.settings.progress?.(this.taken);
  }

  /** A long import outlasts a busy moment or a rebuild of the windows. */
  private async submit(drafts: Draft[]): ReturnType<Intake["importAll"]> {
    const { caller, signal, isLive } = this.settings;
    const { intake } = this.service;
    for (let attempt = 1; ; attempt++) {
      signal?.throwIfAborted();
      try {
        return await intake[isLive ? "decideEach" : "importAll"](caller.organization, drafts);
      } catch (error) {
        const mayPass = error instanceof AssayError && ["store_unavailable", "overloaded"].includes(error.code);
        if (!mayPass || attempt === MAX_ATTEMPTS) throw error;
        await sleep(SECOND_MS);
      }
    }
  }

  private async recordInAudit(): Promise<void> {
    const { organization, actor } = this.settings.caller;
    const { imported, reports } = this.counts;
    if (imported + reports === 0) return;
    await this.service.lane.run((change) =>
      organization.audit.recordAct(change, "history.imported", actor, { events: imported + reports }),
    );
  }
}
