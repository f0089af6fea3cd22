import { sql } from "kysely";
import type { EnforcementStatus, MailAction, MailLevel, MessageStatus } from "../../mail/outbound/terms.js";
import type { Definer, Definition } from "./define.js";

/** A `token` is the sender's. */
export interface MailTables {
  mail_messages: {
    /** That of its event, and of its hold if it has one. */
    id: string;
    organization: string;
    sequence: number;
    token: string;
    status: MessageStatus;
    /** The one that its sender was under. */
    enforcement: string | null;
    /** The key that handed it in. Null for a client on the relay's allowlist. */
    submitted_by: string | null;
    /** JSON, packed. */
    details: string;
    /** Null once its bytes are gone, or if they were never kept. */
    content: string | null;
    /** When its bytes go. Null while it waits for a person or for the upstream. */
    drop_at: number | null;
    received_at: number;
    updated_at: number;
  };
  /** A message's bytes, in packed parts. */
  mail_contents: { content: string; position: number; organization: string; bytes: Uint8Array };
  mail_enforcements: {
    id: string;
    organization: string;
    /** Of the message that started it. */
    sequence: number;
    /** The sequence of the latest message that started, raised or extended it. */
    cause: number;
    token: string;
    /** Sealed. */
    sender: string;
    level: MailLevel;
    /** The latest that it applied. While it is active, the settings say. */
    action: MailAction;
    status: EnforcementStatus;
    started_at: number;
    expires_at: number;
    ended_at: number | null;
    ended_by: string | null;
    /** Sealed. */
    note: string | null;
  };
  /** JSON. */
  mail_settings: { organization: string; settings: string };
}

export function mailTables({ keyed, index }: Definer): Definition[] {
  const ofSender = { id: "text", organization: "text", sequence: "bigint", token: "text", status: "text" } as const;
  const listed = (table: string): Definition[] => [
    index(table, "by_sequence", ["organization", "sequence"]).unique(),
    index(table, "by_status", ["organization", "status", "sequence"]),
    index(table, "by_sender", ["token", "sequence"]),
  ];
  return [
    keyed("mail_messages", ["id"], {
      ...ofSender,
      enforcement: "text?",
      submitted_by: "text?",
      details: "text",
      content: "text?",
      drop_at: "bigint?",
      received_at: "bigint",
      updated_at: "bigint",
    }),
    ...listed("mail_messages"),
    index("mail_messages", "by_enforcement", ["enforcement", "status", "sequence"]),
    index("mail_messages", "by_drop", ["drop_at"]).where(sql<boolean>`drop_at is not null`),
    keyed("mail_contents", ["content", "position"], {
      content: "text",
      position: "integer",
      organization: "text",
      bytes: "blob",
    }),
    keyed("mail_enforcements", ["id"], {
      ...ofSender,
      cause: "bigint",
      sender: "text",
      level: "text",
      action: "text",
      started_at: "bigint",
      expires_at: "bigint",
      ended_at: "bigint?",
      ended_by: "text?",
      note: "text?",
    }),
    ...listed("mail_enforcements"),
    index("mail_enforcements", "by_deadline", ["expires_at"]).where(sql<boolean>`status = 'active'`),
    keyed("mail_settings", ["organization"], { organization: "text", settings: "text" }),
  ];
}
