/** The columns of anything that a `Poller` polls. */
export interface PollState {
  interval_ms: number;
  due_at: number;
  /** Names the poll under way. If its node dies, another begins at `due_at`. */
  lease: string | null;
  polled_at: number | null;
  succeeded_at: number | null;
  failures: number;
  error: string | null;
}

export const POLL_COLUMNS = {
  interval_ms: "bigint",
  due_at: "bigint",
  lease: "text?",
  polled_at: "bigint?",
  succeeded_at: "bigint?",
  failures: "integer",
  error: "text?",
} as const;
