import type { Registry } from "prom-client";
import { SECOND_MS } from "../event/time.js";
import type { Organization } from "../organizations/organization.js";
import type { Background } from "../server/background.js";
import type { Change } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import { enqueue } from "./delivery.js";
import { forgetBefore, reviewPending } from "./delivery-log.js";
import { Dispatcher } from "./dispatcher.js";
import { DeliveryMetrics } from "./metrics.js";
import type { Notice, NoticeType, Notifier } from "./notice.js";
import { Senders } from "./senders/senders.js";
import { DEFAULT_RETENTION_MS, type NotificationSettings } from "./settings.js";
import { Subscriptions } from "./subscriptions.js";

const POLL_MS = 250;
const UPKEEP_MS = 30 * SECOND_MS;

/** Channels and their deliveries. Until `start`, which only a server calls, it neither keeps nor sends a notice. */
export class Notifications implements Notifier {
  /** Set by a server. */
  tellOfApproval: Notifier["tellOfApproval"] = () => Promise.resolve();
  readonly subscriptions = new Subscriptions();
  readonly senders: Senders;
  private readonly dispatcher: Dispatcher;
  private readonly retentionMs: number;
  private readonly waking = new WeakSet<Change>();
  private wake: (() => void) | undefined;

  constructor(
    private readonly lane: Lane,
    settings: NotificationSettings,
  ) {
    this.senders = new Senders(settings, lane.clock);
    this.dispatcher = new Dispatcher(lane, this.subscriptions, this.senders, settings.attemptLimitMs);
    this.retentionMs = settings.keepDeliveries ?? DEFAULT_RETENTION_MS;
  }

  notify(change: Change, organization: Organization, type: NoticeType, describe: () => Notice): void {
    const recipients = this.subscriptions.of(organization).filter(({ events }) => events.has(type));
    if (recipients.length === 0 || this.wake === undefined) return;
    enqueue(change, organization, { type, notice: describe() }, recipients);
    this.wakeAfter(change);
  }

  wakeAfter(change: Change): void {
    if (this.waking.has(change)) return;
    this.waking.add(change);
    change.onCommit(() => this.wake?.());
  }

  start(background: Background, registry: Registry): void {
    const { store, clock } = this.lane;
    const metrics = new DeliveryMetrics(registry);
    const wake = background.repeat("Sending notifications", POLL_MS, (stopping) => this.dispatcher.turn(stopping));
    this.wake = wake;
    this.dispatcher.observe = (outcome) => {
      metrics.observe(outcome);
      wake();
    };
    background.repeat("Tending the delivery log", UPKEEP_MS, async () => {
      const hasMore = await forgetBefore(store, Math.floor(clock()) - this.retentionMs);
      if (!hasMore) metrics.pending.set(await reviewPending(store));
      return hasMore;
    });
  }

  /** Call once the background has stopped. */
  async close(): Promise<void> {
    await this.dispatcher.stop();
    this.senders.close();
  }
}
