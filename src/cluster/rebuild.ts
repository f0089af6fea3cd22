import { type Past, readLog } from "../decisions/event-log.js";
import { Pipeline } from "../engine/pipeline.js";
import type { Policy } from "../language/policy.js";
import type { Organization } from "../organizations/organization.js";
import type { Session } from "../store/postgres/session.js";
import type { History } from "../windows/history.js";
import type { RowPlace } from "../windows/timeline.js";
import { Copies } from "./copies.js";
import { entryOf, isRow, Recording, type Step, type Touch } from "./entries.js";
import { type LogView, viewLog } from "./log-view.js";
import { WindowsUnavailable } from "./redis-link.js";
import { newAttempt, type SharedTimelines } from "./shared-timelines.js";

const EVENTS_PER_PAGE = 500;
const MAX_SETBACKS = 5;
const CACHED_ROWS = 2_000_000;

/** For each writer, the last sequence that a shard holds. */
type Bases = Record<string, number>;

const NEXT_SEQUENCES = `
  select next.sequence
  from unnest($2::text[], $3::bigint[], $4::bigint[]) as gap (writer, after, through),
  lateral (
    select sequence from events
    where organization = $1 and writer = gap.writer and sequence > gap.after and sequence <= gap.through
      and salt is not null
    order by sequence limit ${EVENTS_PER_PAGE}
  ) as next
  order by next.sequence limit ${EVENTS_PER_PAGE}`;

/** Gives Redis the committed events that it lacks. It can stop anywhere, and any node can go on from there. */
export class Rebuild {
  /** Its own, so that decisions can go on beside it. */
  private readonly pipeline: Pipeline;
  private readonly copies = new Copies(CACHED_ROWS);

  constructor(
    private readonly session: Session,
    private readonly shared: SharedTimelines,
    private readonly organization: Organization,
    policy: Policy,
  ) {
    this.pipeline = new Pipeline(policy, organization.surroundings);
  }

  /** Returns how many events it read. Afterwards Redis lacks at most what came during one page. */
  async run(signal: AbortSignal): Promise<number> {
    const { session, shared, organization } = this;
    let total = 0;
    for (let setbacks = 0; setbacks < MAX_SETBACKS; ) {
      const view = await viewLog(session, organization.id);
      const replies = await Promise.all(
        shared.shards.map((shard) => shared.call(shard, view.proof, { action: "check" })),
      );
      if (replies.every(([status]) => status === "ok")) return total;
      const unusable = shared.shards.filter((shard) => replies[shard]?.[0] === "ahead");
      await Promise.all(unusable.map((shard) => shared.call(shard, view.proof, { action: "discard" })));
      if (replies.some(([, bases]) => bases === undefined)) {
        setbacks++;
        continue;
      }
      const bases = replies.map(([, json]) => JSON.parse(json as string) as Bases);
      const before = total;
      for (let events = EVENTS_PER_PAGE; events === EVENTS_PER_PAGE; total += events) {
        signal.throwIfAborted();
        events = await this.replayPage(view, bases);
      }
      if (total - before < EVENTS_PER_PAGE) return total;
    }
    throw new WindowsUnavailable("Redis keeps losing them");
  }

  /** Moves `bases` on. Returns how many events the page had. */
  private async replayPage(view: LogView, bases: Bases[]): Promise<number> {
    const { session, shared, organization } = this;
    const marks = Object.entries(view.proof.marks);
    const rows = await session.query<{ sequence: number }>(NEXT_SEQUENCES, [
      organization.id,
      marks.map(([writer]) => writer),
      marks.map(([writer]) => Math.min(...bases.map((shard) => shard[writer] ?? 0))),
      marks.map(([, [sequence]]) => sequence),
    ]);
    const sequences = rows.map(({ sequence }) => sequence);
    const page =
      rows.length === 0
        ? []
        : await readLog(session.database, organization.id, (all) => all.where("sequence", "in", sequences));
    const reached = rows.length === EVENTS_PER_PAGE ? (sequences.at(-1) as number) : Number.POSITIVE_INFINITY;
    const { touches } = await this.absorb(page, view);
    const isNeeded = this.needs(view, touches);
    const writers = new Map(page.map(({ sequence, writer }) => [sequence, writer]));
    const attempt = newAttempt();

    await Promise.all(
      shared.spread(touches).map(async (touches, shard) => {
        const held = bases[shard] as Bases;
        const moves = marks
          .map(([writer, [mark]]): [string, [number, number]] => [writer, [held[writer] ?? 0, Math.min(mark, reached)]])
          .filter(([, [from, to]]) => from < to);
        if (moves.length === 0) return;
        const isMissing = (source: number): boolean => source > (held[writers.get(source) as string] ?? 0);
        const items = touches.flatMap(({ series, key, steps, sources }) => {
          const wanted = steps.filter((step, index) => isMissing(sources[index] as number) && isNeeded(series, step));
          return wanted.length === 0 ? [] : { series, key, cursor: "", entry: entryOf(wanted, attempt, 0) };
        });
        const [status] = await shared.call(
          shard,
          view.proof,
          { action: "replay", steps: Object.fromEntries(moves) },
          items,
        );
        if (status !== "ok") throw new WindowsUnavailable("Redis changed during its rebuild");
        for (const [writer, [, to]] of moves) held[writer] = to;
      }),
    );
    return rows.length;
  }

  /** A row may hold a value that was read from a window, so a page may need some keys fetched. */
  private absorb(page: readonly Past[], { proof }: LogView): Promise<Recording> {
    const { pipeline, shared, copies } = this;
    const { history } = pipeline;
    const end = {
      sequence: page.at(-1)?.sequence ?? 0,
      time: page.reduce((time, { event }) => Math.max(time, event.time), Number.NEGATIVE_INFINITY),
    };
    let earlier: Touch[] = [];
    copies.makeRoom();
    return copies.rehearse({ shared, history, proof }, "peek", new Recording(), (recording) => {
      for (const touch of earlier) hideFuture(history, touch, end);
      for (const entry of page) {
        recording.source = entry.sequence;
        pipeline.absorb(entry, entry.action, entry.subject);
      }
      earlier = recording.touches;
    });
  }

  /** Rows that have expired are left out, but for those that later rows' values may be read from. */
  private needs({ streamTime }: LogView, touches: readonly Touch[]): (series: number, step: Step) => boolean {
    const { history } = this.pipeline;
    const spans = history.series.map(({ retentionMs }) => retentionMs);
    const margin = touches.some(({ isRead }) => isRead) ? Math.max(0, ...spans.filter(Number.isFinite)) : 0;
    return (series, [time]) => time >= streamTime - history.latenessMs - (spans[series] as number) - margin;
  }
}

/** A shard that lost nothing has the rows of the page's own events, and of later ones, which the page must not read. */
function hideFuture(history: History, { series, key, isRead, steps }: Touch, end: RowPlace): void {
  for (const [time, sequence] of steps.filter(isRow)) history.drop(series, key, { time, sequence });
  const timeline = isRead ? history.seriesAt(series).timelines.get(key) : undefined;
  if (timeline === undefined) return;
  // A later event that is exact is at most the lateness behind.
  const start = timeline.firstFrom(end.time - history.latenessMs);
  for (let index = timeline.firstAfter(end.time) - 1; index >= start; index--) {
    const sequence = timeline.sequenceAt(index);
    if (sequence > end.sequence) history.drop(series, key, { time: timeline.timeAt(index), sequence });
  }
}
