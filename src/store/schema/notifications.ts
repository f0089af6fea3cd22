import { sql } from "kysely";
import type { ChannelKind, DeliveryStatus, DeliveryType } from "../../notifications/terms.js";
import type { Definer, Definition } from "./define.js";

export interface NotificationTables {
  channels: {
    id: string;
    organization: string;
    kind: ChannelKind;
    name: string;
    /** JSON. Null for its kind's default, which takes in later types. */
    events: string | null;
    /** Null while it is enabled. */
    disabled_reason: "by_hand" | "gone" | null;
    /** JSON, sealed. */
    destination: string;
    created_at: number;
    /** No attempt starts before this. */
    ready_at: number;
    failing_since: number | null;
    /** In a cluster, the node that has attempts under way, and when it counts as dead by the database's clock. */
    holder: string | null;
    held_until: number;
  };
  /** One for all the channels that it goes to. `content` is JSON, sealed. */
  notices: { id: string; organization: string; content: string };
  deliveries: {
    id: string;
    organization: string;
    channel_id: string;
    notice_id: string;
    type: DeliveryType;
    status: DeliveryStatus;
    created_at: number;
    /** Null unless it is pending. */
    due_at: number | null;
    /** Since it was made or last replayed. */
    failures: number;
    /** JSON, sealed, since a server's error may name a person. Null before the first. */
    attempts: string | null;
  };
}

export function notificationTables({ schema, keyed, compact }: Definer): Definition[] {
  const owned = { id: "text", organization: "text" } as const;
  return [
    keyed("channels", ["id"], {
      ...owned,
      kind: "text",
      name: "text",
      events: "text?",
      disabled_reason: "text?",
      destination: "text",
      created_at: "bigint",
      ready_at: "bigint",
      failing_since: "bigint?",
      holder: "text?",
      held_until: "bigint",
    }),
    schema.createIndex("channels_by_organization").on("channels").column("organization"),
    keyed("notices", ["id"], { ...owned, content: "text" }),
    compact("deliveries", ["id"], {
      ...owned,
      channel_id: "text",
      notice_id: "text",
      type: "text",
      status: "text",
      created_at: "bigint",
      due_at: "bigint?",
      failures: "integer",
      attempts: "text?",
    }),
    schema.createIndex("deliveries_by_organization").on("deliveries").columns(["organization", "status", "id"]),
    schema.createIndex("deliveries_by_channel").on("deliveries").columns(["channel_id", "status", "id"]),
    schema
      .createIndex("deliveries_by_due")
      .on("deliveries")
      .columns(["channel_id", "due_at"])
      .where(sql<boolean>`due_at is not null`),
  ];
}
