import { Counter, Gauge, Histogram, type Registry } from "prom-client";
import { SECOND_MS } from "../event/time.js";
import { nextState, type Outcome } from "./outcome.js";

export class DeliveryMetrics {
  /** Not counted at a scrape, which must not wait for the store. */
  readonly pending: Gauge;
  private readonly attempts: Histogram;
  private readonly givenUp: Counter;

  constructor(registry: Registry) {
    const registers = [registry];
    this.attempts = new Histogram({
      name: "assay_delivery_attempt_duration_seconds",
      help: "Time that one attempt to send a notification took.",
      labelNames: ["kind", "result"],
      buckets: [0.01, 0.05, 0.25, 1, 5, 15],
      registers,
    });
    this.givenUp = new Counter({
      name: "assay_failed_deliveries_total",
      help: "Deliveries whose last attempt failed.",
      labelNames: ["kind"],
      registers,
    });
    const help = "Deliveries not yet made, in the whole store. It is counted twice a minute.";
    this.pending = new Gauge({ name: "assay_pending_deliveries", help, registers });
  }

  observe({ job, result, durationMs, endedAt }: Outcome): void {
    if (result === null) return;
    const { kind } = job.channel;
    this.attempts.observe({ kind, result: result.delivered ? "ok" : "failed" }, durationMs / SECOND_MS);
    const failed = job.deliveries.filter((delivery) => nextState(delivery, result, endedAt).status === "failed");
    this.givenUp.inc({ kind }, failed.length);
  }
}
