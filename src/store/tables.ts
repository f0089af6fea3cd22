import type { Action } from "../event/status.js";
import type { Part } from "./change.js";
import type { AgentTables } from "./schema/agents.js";
import type { BroadcastTables } from "./schema/broadcasts.js";
import type { CredentialTables } from "./schema/credentials.js";
import type { EvidenceTables } from "./schema/evidence.js";
import type { MailTables } from "./schema/mail.js";
import type { Microsoft365Tables } from "./schema/microsoft-365.js";
import type { NotificationTables } from "./schema/notifications.js";
import type { PeopleTables } from "./schema/people.js";
import type { ReviewTables } from "./schema/review.js";
import type { StepUpTables } from "./schema/step-up.js";
import type { ThreatTables } from "./schema/threats.js";

/** Times are milliseconds since the epoch. Columns of JSON are text, since digests are taken of their exact bytes. */
export interface Tables
  extends AgentTables,
    BroadcastTables,
    CredentialTables,
    EvidenceTables,
    MailTables,
    Microsoft365Tables,
    ReviewTables,
    StepUpTables,
    ThreatTables,
    PeopleTables,
    NotificationTables {
  migrations: { version: number; applied_at: number };
  settings: { name: string; value: string };
  keyring: { name: string; wrapped: string };
  organizations: {
    id: string;
    name: string;
    currency: string;
    created_at: number;
    /** The last sequence that `event_entities` covers, in SQLite. In PostgreSQL it covers every event. */
    indexed_through: number;
    /** How long a hold waits for a person. */
    hold_ms: number;
  };
  api_keys: {
    id: string;
    organization: string;
    name: string;
    hash: string;
    hint: string;
    scopes: string;
    /** The agent that it acts as. Such a key has no scopes. */
    agent: string | null;
    /** The only merchant that it may verify for. */
    merchant: string | null;
    created_at: number;
    revoked_at: number | null;
  };
  policy_versions: {
    organization: string;
    version: number;
    name: string;
    packs: string;
    origin: "shipped" | "file" | "api";
    created_at: number;
    created_by: string;
  };
  lists: { organization: string; name: string };
  list_items: { organization: string; list: string; item: string };
  rates: { organization: string; date: string; from: string; to: string; rate: string };
  bins: {
    organization: string;
    bin: string;
    country: string | null;
    brand: string | null;
    funding: string | null;
    issuer: string | null;
  };
  /** The nullable text columns from `id` on are the personal data. Erasing an event sets them all to null. */
  events: {
    organization: string;
    sequence: number;
    /** The writer whose audit chain records it. */
    writer: string;
    type: string;
    time: number;
    received_at: number;
    action: Action;
    score: number;
    /** Of its reasons, for searches. They are not personal. */
    codes: string | null;
    /** The sequence of the event that its `ref` names. */
    subject: number | null;
    id: string | null;
    entities: string | null;
    event: string | null;
    decision: string | null;
    facts: string | null;
    salt: string | null;
  };
  /** A token belongs to one organization, since each has its own key. */
  event_entities: { period: number; token: string; kind: string; sequence: number };
  audit: { organization: string; writer: string; position: number; entry: string; hash: string };
  /** In a cluster, how far each writer's events go. Redis is checked against this. */
  writers: {
    organization: string;
    writer: string;
    sequence: number;
    /** Names the commit, since one that failed may have reached Redis with the same sequence. */
    attempt: string;
    received_at: number;
    stream_time: number;
  };
  /** In a cluster, when each thing that nodes keep in memory last changed. */
  revisions: Part & { revision: number };
  outbox: { id: string; organization: string; topic: string; payload: string; attempts: number; due_at: number };
  timers: { organization: string; kind: string; key: string; payload: string; due_at: number };
  idempotency_keys: { organization: string; key: string; request: string; response: string };
  stripe_endpoints: {
    id: string;
    organization: string;
    name: string;
    mode: "live" | "test";
    /** Sealed. Null until it is set, since Stripe gives it only for a URL that exists. */
    secret: string | null;
    created_at: number;
  };
  /** Reports that came before their payment: the token of its id, and their own id, sealed. */
  stripe_early_reports: { organization: string; payment: string; report: string };
}
