import { sql } from "kysely";
import type { Definer, Definition } from "./define.js";

export function coreTables({ dialect, schema, keyed, compact }: Definer): Definition[] {
  const searchedCodes = dialect === "sqlite" ? ["codes"] : [];
  const organization = "text";
  return [
    keyed("settings", ["name"], { name: "text", value: "text" }),
    keyed("keyring", ["name"], { name: "text", wrapped: "text" }),
    keyed("organizations", ["id"], {
      id: "text",
      name: "text",
      currency: "text",
      created_at: "bigint",
      indexed_through: "bigint",
      hold_ms: "bigint",
    }),
    keyed("api_keys", ["id"], {
      id: "text",
      organization,
      name: "text",
      hash: "text",
      hint: "text",
      scopes: "text",
      agent: "text?",
      merchant: "text?",
      created_at: "bigint",
      revoked_at: "bigint?",
    }),
    schema.createIndex("api_keys_by_agent").on("api_keys").columns(["organization", "agent"]),
    keyed("policy_versions", ["organization", "version"], {
      organization,
      version: "bigint",
      name: "text",
      packs: "text",
      origin: "text",
      created_at: "bigint",
      created_by: "text",
    }),
    compact("lists", ["organization", "name"], { organization, name: "text" }),
    compact("list_items", ["organization", "list", "item"], { organization, list: "text", item: "text" }),
    compact("rates", ["organization", "date", "from", "to"], {
      organization,
      date: "text",
      from: "text",
      to: "text",
      rate: "text",
    }),
    compact("bins", ["organization", "bin"], {
      organization,
      bin: "text",
      country: "text?",
      brand: "text?",
      funding: "text?",
      issuer: "text?",
    }),
    keyed("events", ["organization", "sequence"], {
      organization,
      sequence: "bigint",
      writer: "text",
      type: "text",
      time: "bigint",
      received_at: "bigint",
      action: "text",
      score: "double precision",
      codes: "text?",
      subject: "bigint?",
      id: "text?",
      entities: "text?",
      event: "text?",
      decision: "text?",
      facts: "text?",
      salt: "text?",
    }),
    schema.createIndex("events_by_id").unique().on("events").columns(["id", "organization"]),
    // A filter that few events pass then reads this, and not the far larger rows.
    schema
      .createIndex("events_in_brief")
      .on("events")
      .columns(["organization", "sequence", "type", "action", "score", "time", ...searchedCodes]),
    schema
      .createIndex("events_not_allowed")
      .on("events")
      .columns(["organization", "action", "sequence", "type", "score", "time", ...searchedCodes])
      .where(sql<boolean>`action <> 'allow'`),
    schema
      .createIndex("events_by_subject")
      .on("events")
      .columns(["organization", "subject", "sequence"])
      .where(sql<boolean>`subject is not null`),
    compact("event_entities", ["period", "token", "kind", "sequence"], {
      period: "integer",
      token: "text",
      kind: "text",
      sequence: "bigint",
    }),
    compact("audit", ["organization", "writer", "position"], {
      organization,
      writer: "text",
      position: "bigint",
      entry: "text",
      hash: "text",
    }),
    keyed("outbox", ["id"], {
      id: "text",
      organization,
      topic: "text",
      payload: "text",
      attempts: "integer",
      due_at: "bigint",
    }),
    schema.createIndex("outbox_by_due").on("outbox").columns(["topic", "due_at"]),
    keyed("timers", ["organization", "kind", "key"], {
      organization,
      kind: "text",
      key: "text",
      payload: "text",
      due_at: "bigint",
    }),
    schema.createIndex("timers_by_due").on("timers").column("due_at"),
    keyed("idempotency_keys", ["organization", "key"], {
      organization,
      key: "text",
      request: "text",
      response: "text",
    }),
    keyed("stripe_endpoints", ["id"], {
      id: "text",
      organization,
      name: "text",
      mode: "text",
      secret: "text?",
      created_at: "bigint",
    }),
    compact("stripe_early_reports", ["organization", "payment", "report"], {
      organization,
      payment: "text",
      report: "text",
    }),
  ];
}

export function clusterTables({ schema, keyed }: Definer): Definition[] {
  return [
    keyed("writers", ["organization", "writer"], {
      organization: "text",
      writer: "text",
      sequence: "bigint",
      attempt: "text",
      received_at: "bigint",
      stream_time: "bigint",
    }),
    keyed("revisions", ["organization", "kind", "name"], {
      organization: "text",
      kind: "text",
      name: "text",
      revision: "bigint",
    }),
    schema.createIndex("revisions_in_order").on("revisions").column("revision"),
    schema.createIndex("events_by_writer").on("events").columns(["organization", "writer", "sequence"]),
  ];
}
