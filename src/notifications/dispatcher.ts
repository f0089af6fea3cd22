import { messageOf } from "../errors.js";
import { formatDuration, SECOND_MS } from "../event/time.js";
import { SERVER_ACTOR } from "../organizations/organization.js";
import type { Lane } from "../store/lane.js";
import { pause, within } from "../waiting.js";
import { destinationOf, findChannel, updateChannel } from "./channel.js";
import { openNotice } from "./delivery.js";
import type { Job, Outcome } from "./outcome.js";
import { DeliveryQueue } from "./queue.js";
import { summaryOf, TITLES_IN_SUMMARY } from "./senders/message.js";
import type { Result } from "./senders/result.js";
import type { Parcel, Senders } from "./senders/senders.js";
import type { Subscriptions } from "./subscriptions.js";

const DEFAULT_ATTEMPT_LIMIT_MS = 15 * SECOND_MS;
const STOP_GRACE_MS = SECOND_MS;
/** Outcomes gather meanwhile, so that the log takes few of the commits that decisions could have. */
const TURN_GAP_MS = 20;
const STOPPING = new Error("The server is stopping.");

/** Runs attempts side by side. None waits for another, and none holds a connection to the store or a lock. */
export class Dispatcher {
  /** Told of each attempt as it ends. */
  observe: (outcome: Outcome) => void = () => {};
  private readonly queue: DeliveryQueue;
  private readonly running = new Map<Job, { ended: Promise<void>; abort: AbortController }>();
  private readonly unsettled: Outcome[] = [];

  constructor(
    private readonly lane: Lane,
    private readonly subscriptions: Subscriptions,
    private readonly senders: Senders,
    private readonly limitMs = DEFAULT_ATTEMPT_LIMIT_MS,
  ) {
    this.queue = new DeliveryQueue(lane, subscriptions);
  }

  /** Stores what has ended, and starts what is due. One call at a time. */
  async turn(stopping: AbortSignal): Promise<void> {
    await this.settle();
    if (this.subscriptions.isEmpty) return;
    const taken = [...this.running.keys(), ...this.unsettled.map(({ job }) => job)];
    for (const job of await this.queue.take(taken)) {
      const abort = new AbortController();
      this.running.set(job, { abort, ended: this.attempt(job, abort) });
    }
    await pause(TURN_GAP_MS, stopping);
  }

  /** Call after the last turn. What it cuts short or cannot store is sent again after the next start. */
  async stop(): Promise<void> {
    const running = [...this.running.values()];
    const ended = Promise.all(running.map((each) => each.ended));
    await within(STOP_GRACE_MS, ended).catch(() => undefined);
    for (const { abort } of running) abort.abort(STOPPING);
    await ended;
    await this.settle().catch(() => undefined);
  }

  private async attempt(job: Job, abort: AbortController): Promise<void> {
    const [startedAt, started] = [Math.floor(this.lane.clock()), performance.now()];
    const timer = setTimeout(
      () => abort.abort(new Error(`No answer within ${formatDuration(this.limitMs)}.`)),
      this.limitMs,
    );
    const send = async (): Promise<Result> => this.senders.send(parcelOf(job), abort.signal);
    const result = await send().catch((error: unknown) =>
      error === STOPPING ? null : { delivered: false, status: null, error: messageOf(error) },
    );
    clearTimeout(timer);
    const durationMs = Math.round(performance.now() - started);
    const outcome = { job, result, startedAt, endedAt: Math.floor(this.lane.clock()), durationMs };
    this.running.delete(job);
    this.unsettled.push(outcome);
    this.observe(outcome);
  }

  /** While the store fails, outcomes wait here and nothing new starts. */
  private async settle(): Promise<void> {
    const outcomes = [...this.unsettled];
    const underWay = [...this.running.keys()];
    for (const { job, result } of outcomes) if (result?.isGone) await this.disable(job);
    await this.queue.settle(outcomes, underWay);
    this.unsettled.splice(0, outcomes.length);
  }

  private disable({ organization, channel: asSent }: Job): Promise<void> {
    return this.lane.run(async (change) => {
      const current = await findChannel(change.database, organization, asSent.id);
      if (current?.disabled_reason !== null || current.destination !== asSent.destination) return;
      const channel = updateChannel(change, current, { disabled_reason: "gone" });
      this.subscriptions.record(change, { organization, actor: SERVER_ACTOR }, "disabled", channel, { reason: "gone" });
    });
  }
}

function parcelOf({ organization, channel, deliveries, notices }: Job): Parcel {
  const [delivery] = deliveries;
  const open = (each: typeof delivery): Parcel["content"] => openNotice(organization, notices.get(each.notice_id));
  const content =
    deliveries.length === 1
      ? open(delivery)
      : summaryOf(delivery.type, deliveries.length, deliveries.slice(0, TITLES_IN_SUMMARY).map(open));
  return { kind: channel.kind, destination: destinationOf(organization, channel), delivery, content };
}
