import type { Source } from "./source.js";

export type Headers = readonly (readonly [name: string, value: Buffer])[];

export interface Incoming {
  /** The topic or subject. */
  topic: string;
  /** Absent in NATS. */
  partition?: number;
  /** The offset, or the sequence in the stream. */
  offset: bigint;
  /** The offset that the partition was known to reach when this was delivered. */
  backlogEnd: bigint;
  /** The same at every delivery, and shared with no message of any other topic or cluster. */
  position: string;
  timestamp: number | undefined;
  key: Buffer | undefined;
  value: Buffer | undefined;
  headers: Headers;
}

export interface Outgoing {
  /** The same at every attempt. */
  id: string;
  topic: string;
  key: Buffer | undefined;
  value: Buffer | undefined;
  headers: Headers;
}

/** One connection of the streams file, to Kafka or to NATS. It connects when first needed, and again when cut off. */
export interface Broker {
  /** Resolves once the broker has stored the message. Rejects with `too_large` if it never will. */
  publish(message: Outgoing): Promise<void>;
  /** Feeds the source until the signal, then leaves. If it ends or fails sooner, it is called again. */
  consume(source: Source, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

/** Under the 30 seconds that the outbox allows a sender. */
export const PUBLISH_LIMIT_MS = 20_000;
/** The most events that one partition, or one round over several, hands over at once. */
export const MAX_BATCH = 500;
/** How long a partition rests when its next message cannot be taken yet. */
export const REST_MS = 250;
/** How long a polite goodbye to a broker may take. */
export const LEAVE_LIMIT_MS = 5000;
