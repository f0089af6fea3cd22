import type { ChainHead } from "../audit/chain.js";
import type { Fresh, LoggedRow } from "../decisions/event-log.js";
import type { Change } from "../store/change.js";
import { binaryArray } from "../store/postgres/insertion.js";
import { type Prepared, prepared, type Session } from "../store/postgres/session.js";
import type { Tables } from "../store/tables.js";

/** For each writer, the last sequence that it has committed, and the attempt that did so. */
export type Marks = Record<string, [sequence: number, attempt: string]>;

/** What Redis is checked against: the marks, and which transactions had ended when they were read. */
export interface Proof {
  marks: Marks;
  /** None from this one on had ended. */
  xmax: number;
  /** Nor had these. */
  running: number[];
  /** Changes when PostgreSQL restarts or fails over, which ends every transaction, and may use their ids again. */
  server: string;
}

/** One moment of an organization's log. */
export interface LogView {
  proof: Proof;
  receivedAt: number;
  streamTime: number;
  /** Of the latest change to what nodes keep in memory. */
  revision: number;
  /** Of the latest change to the organization's restrictions. */
  restricted: number;
  /** What the database's clock read. */
  clock: number;
  /** The reserved ones, rising. */
  sequences: number[];
  /** Of the session's transaction, if it reserved any. */
  xid: number;
  /** Of the audit chain of the writer that the transaction has claimed. */
  head: ChainHead | null;
  /** The events that have the wanted ids. */
  found: LoggedRow[];
}

interface ViewRow extends Pick<LogView, "revision" | "restricted" | "clock" | "sequences" | "xid" | "head" | "found"> {
  writers: Tables["writers"][];
  snapshot: string;
  server: string;
}

const VIEW: Prepared = prepared(`
  select
    (select coalesce(json_agg(writers), '[]') from writers where organization = $1) as writers,
    pg_current_snapshot()::text as snapshot,
    extract(epoch from pg_postmaster_start_time())::text as server,
    (select coalesce(max(revision), 0) from revisions) as revision,
    (select coalesce(max(revision), 0) from restrictions where organization = $1) as restricted,
    (extract(epoch from clock_timestamp()) * 1000)::bigint as clock,
    (select coalesce(json_agg(nextval('event_sequence')), '[]') from generate_series(1, $2::int)) as sequences,
    case when $2::int > 0 then pg_current_xact_id()::text::bigint else 0 end as xid,
    (
      select json_build_object('position', position, 'hash', hash) from audit
      where organization = $1 and writer = current_setting('assay.writer', true) order by position desc limit 1
    ) as head,
    (
      select coalesce(json_agg(found), '[]') from unnest($3::text[]) as wanted (id), lateral (
        -- Hidden from the planner, which would read all of an organization that its statistics take to be small.
        select sequence, event, facts, decision from events
        where id = wanted.id and organization || '' = $1 and salt is not null limit 1
      ) as found
    ) as found`);

const MARK = `
  insert into writers (organization, writer, sequence, attempt, received_at, stream_time) values ($1, $2, $3, $4, $5, $6)
  on conflict (organization, writer) do update set sequence = $3, attempt = $4, received_at = $5, stream_time = $6`;

/** @param events how many sequences to reserve */
export async function viewLog(
  session: Session,
  organization: string,
  events = 0,
  ids: readonly string[] = [],
): Promise<LogView> {
  const [row] = (await session.query<ViewRow>(VIEW, [organization, events, binaryArray(ids, "text")])) as [ViewRow];
  const { writers, snapshot, server, revision, restricted, clock, sequences, xid, head, found } = row;
  const [, xmax, others] = snapshot.split(":");
  // A snapshot never lists the transaction that took it.
  const running = [xid, ...(others ? others.split(",").map(Number) : [])];
  const marks: Marks = Object.fromEntries(
    writers.map(({ writer, sequence, attempt }) => [writer, [sequence, attempt]]),
  );
  return {
    proof: { marks, xmax: Number(xmax), running, server },
    receivedAt: Math.max(0, ...writers.map((writer) => writer.received_at)),
    streamTime: Math.max(0, ...writers.map((writer) => writer.stream_time)),
    revision,
    restricted,
    clock,
    sequences,
    xid,
    head,
    found,
  };
}

/** Moves the change's writer on to the last of these events. */
export function recordMark(
  { writes, writer }: Change,
  organization: string,
  attempt: string,
  view: LogView,
  events: readonly Fresh[],
): void {
  const { sequence, receivedAt } = events.at(-1) as Fresh;
  const streamTime = events.reduce((latest, { event }) => Math.max(latest, event.time), view.streamTime);
  writes.add({
    sql: MARK,
    parameters: [organization, writer, sequence, attempt, receivedAt, streamTime],
    isFrequent: true,
  });
}
