import type { Definer, Definition } from "./define.js";

export interface PeopleTables {
  people: {
    id: string;
    organization: string;
    /** Sealed. */
    name: string;
    role: "administrator" | "investigator" | "analyst" | "viewer";
    created_at: number;
    disabled_at: number | null;
    /** Sealed. */
    email: string;
    email_token: string;
    /** The hash, with its salt and parameters. Null for someone who only uses single sign-on. */
    password: string | null;
    /** Set while the password is one that an administrator handed out. */
    password_expires_at: number | null;
    /** Tokens of the account at the provider of single sign-on. */
    sso_issuer: string | null;
    sso_subject: string | null;
    signed_in_at: number | null;
  };
  sessions: {
    /** Of the cookie's secret. */
    hash: string;
    organization: string;
    person: string;
    method: "password" | "sso";
    created_at: number;
    used_at: number;
  };
  /** A stranger belongs to no organization, so a key is a keyed hash of what is counted. */
  sign_in_counters: { key: string; empty_at: number };
}

export function peopleTables({ keyed, compact, schema }: Definer): Definition[] {
  return [
    keyed("people", ["id"], {
      id: "text",
      organization: "text",
      name: "text",
      role: "text",
      created_at: "bigint",
      disabled_at: "bigint?",
      email: "text",
      email_token: "text",
      password: "text?",
      password_expires_at: "bigint?",
      sso_issuer: "text?",
      sso_subject: "text?",
      signed_in_at: "bigint?",
    }),
    schema.createIndex("people_by_email").on("people").columns(["organization", "email_token"]).unique(),
    compact("sessions", ["hash"], {
      hash: "text",
      organization: "text",
      person: "text",
      method: "text",
      created_at: "bigint",
      used_at: "bigint",
    }),
    schema.createIndex("sessions_by_person").on("sessions").column("person"),
    compact("sign_in_counters", ["key"], { key: "text", empty_at: "bigint" }),
    schema.createIndex("sign_in_counters_by_time").on("sign_in_counters").column("empty_at"),
  ];
}
