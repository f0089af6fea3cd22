import type { Incoming } from "./broker.js";

interface Wait {
  since: number;
  /** It began at this offset, and serves every message that was already queued behind that one. */
  from: bigint;
  through: bigint;
}

/**
 * Says how long a report may hold up its partition for an event that another partition has yet to deliver. All of a
 * node's sources share one.
 */
export class RefWaits {
  private readonly waits = new Map<string, Wait>();
  /** For each partition, the broker's time on its latest batch, and when that was taken. */
  private readonly progress = new Map<string, { timestamp: number; at: number }>();

  constructor(private readonly clock: () => number = () => performance.now()) {}

  noteProgress(partition: string, { timestamp }: Incoming): void {
    if (timestamp !== undefined) this.progress.set(partition, { timestamp, at: this.clock() });
  }

  mayWait(partition: string, { offset, backlogEnd, timestamp = 0 }: Incoming, limitMs: number): boolean {
    const now = this.clock();
    let wait = this.waits.get(partition);
    // So a thousand reports about unknown events cost one wait, not a thousand.
    if (wait === undefined || offset < wait.from || offset > wait.through) {
      wait = { since: now, from: offset, through: backlogEnd };
      this.waits.set(partition, wait);
    }
    if (now - wait.since < limitMs) return true;
    // While another partition works through older messages, the event may still be among them.
    return [...this.progress].some(
      ([other, latest]) => other !== partition && latest.timestamp <= timestamp && now - latest.at < limitMs,
    );
  }
}
