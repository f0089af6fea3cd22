import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import type { ChainHead } from "../audit/chain.js";
import { Pipeline } from "../engine/pipeline.js";
import { messageOf } from "../errors.js";
import type { Log } from "../log.js";
import type { Organization } from "../organizations/organization.js";
import { MAIN_WRITER } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import { readSnapshotFile, writeSnapshotFile } from "../store/snapshot-file.js";
import type { SnapshotChunk } from "../windows/snapshot.js";

const MIN_EVENTS_BETWEEN_SNAPSHOTS = 50_000;
/** The larger the windows, the rarer the snapshots, so that they stay a small share of the work. */
const ROWS_PER_EVENT_BETWEEN_SNAPSHOTS = 20;

interface Header {
  layout: string;
  latenessMs: number;
  sequence: number;
  streamTime: number;
  /** Ties the snapshot to one log, so that it is not used with a database restored from another time. */
  head: ChainHead;
}

/** Makes a start quick. Windows whose snapshot is lost, damaged or outdated are rebuilt from the log. */
export class WindowSnapshots {
  private readonly saved = new Map<string, Header>();

  constructor(
    private readonly folder: string,
    private readonly lane: Lane,
    private readonly lastSequenceOf: (organization: Organization) => number,
    private readonly log: Log,
  ) {}

  /** Fills an organization's empty windows. Returns the last sequence that they then hold. */
  async restore(organization: Organization): Promise<number> {
    const { id, surroundings } = organization;
    try {
      if (existsSync(this.pathOf(id))) await this.load(organization);
    } catch (error) {
      this.log(`Rebuilding the windows of ${id} from its log. Its snapshot is of no use: ${messageOf(error)}.`);
      organization.pipeline = new Pipeline(organization.pipeline.policy, surroundings);
    }
    return this.saved.get(id)?.sequence ?? 0;
  }

  /** Saves when enough has happened to be worth it. One call at a time. */
  async saveIfDue(organization: Organization): Promise<void> {
    const worthwhile = organization.pipeline.history.size.rows / ROWS_PER_EVENT_BETWEEN_SNAPSHOTS;
    if (this.unsavedEvents(organization) > Math.max(MIN_EVENTS_BETWEEN_SNAPSHOTS, worthwhile))
      await this.save(organization);
  }

  async save(organization: Organization): Promise<void> {
    if (this.unsavedEvents(organization) === 0) return;
    const { header, snapshot } = await this.lane.between(async () => {
      const { audit, pipeline } = organization;
      const sequence = this.lastSequenceOf(organization);
      const head = await audit.headOf(this.lane.store.primary, MAIN_WRITER);
      const { latenessMs, streamTime } = pipeline.history;
      const header: Header = { layout: pipeline.layout, latenessMs, sequence, streamTime, head };
      return { header, snapshot: pipeline.history.takeSnapshot() };
    });
    try {
      // Not recursive: Node would try for ever if the working folder has been deleted.
      if (!existsSync(this.folder)) await mkdir(this.folder, { mode: 0o700 });
      await writeSnapshotFile(this.pathOf(organization.id), header, snapshot.chunks());
      this.saved.set(organization.id, header);
    } catch (error) {
      this.log(`Could not save the windows of ${organization.id}, so the next start is slower: ${messageOf(error)}.`);
    } finally {
      snapshot.close();
    }
  }

  private unsavedEvents(organization: Organization): number {
    const sequence = this.lastSequenceOf(organization);
    const header = this.saved.get(organization.id);
    return header?.layout === organization.pipeline.layout ? sequence - header.sequence : sequence;
  }

  private async load({ id, pipeline, audit }: Organization): Promise<void> {
    const { history, layout } = pipeline;
    let header: Header | undefined;
    for await (const frame of readSnapshotFile(this.pathOf(id))) {
      if (header !== undefined) {
        history.restore(frame as SnapshotChunk);
        continue;
      }
      header = frame as Header;
      if (header.layout !== layout) throw new Error("the policy's features have changed");
      if (header.latenessMs < history.latenessMs) throw new Error("the lateness has grown");
      if (!(await audit.passedThrough(this.lane.store.reader, MAIN_WRITER, header.head)))
        throw new Error("it is of another log");
      history.streamTime = header.streamTime;
    }
    if (header !== undefined) this.saved.set(id, header);
  }

  private pathOf(organization: string): string {
    return join(this.folder, `${organization}.snapshot`);
  }
}
