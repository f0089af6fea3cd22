import { Counter, Gauge, type Registry } from "prom-client";

/** Every label is a name from the streams file or one of our own codes. */
export class StreamMetrics {
  readonly consumed: Counter<"source" | "result">;
  readonly deadLetters: Counter<"source" | "code">;
  readonly published: Counter<"sink">;
  readonly up: Gauge<"source">;

  constructor(registry: Registry) {
    const registers = [registry];
    this.consumed = new Counter({
      name: "assay_stream_consumed_total",
      help: "Messages dealt with, redeliveries included.",
      labelNames: ["source", "result"],
      registers,
    });
    this.deadLetters = new Counter({
      name: "assay_stream_dead_letters_total",
      help: "Messages sent to a dead-letter topic.",
      labelNames: ["source", "code"],
      registers,
    });
    this.published = new Counter({
      name: "assay_stream_published_total",
      help: "Messages that a sink's broker has stored.",
      labelNames: ["sink"],
      registers,
    });
    this.up = new Gauge({
      name: "assay_stream_source_up",
      help: "1 while this node is a member of the source's group.",
      labelNames: ["source"],
      registers,
    });
  }
}
