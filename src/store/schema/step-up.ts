import { sql } from "kysely";
import type { FactorStatus, Method, StoredStatus, WatchedChange } from "../../takeover/step-up/terms.js";
import type { Definer, Definition } from "./define.js";

/** A `token` is a person's unless it says otherwise, and a `link` is a hash of the secret in a page's address. */
export interface StepUpTables {
  factors: {
    id: string;
    organization: string;
    token: string;
    method: Method;
    status: FactorStatus;
    /** JSON, sealed. */
    details: string;
    /** The last step that an authenticator app's code was taken for, or a passkey's count of signatures. */
    counter: number;
    link: string | null;
    created_at: number;
    /** From when it has been the person's, which the application may say. */
    since: number;
    /** Null unless it is pending. */
    expires_at: number | null;
    vouched_at: number | null;
    used_at: number | null;
  };
  step_ups: {
    id: string;
    organization: string;
    number: number;
    /** Of the event that it confirms. */
    sequence: number;
    token: string;
    link: string;
    status: StoredStatus;
    /** JSON, sealed. */
    state: string;
    created_at: number;
    expires_at: number;
    finished_at: number | null;
  };
  /** `times` is JSON: when a person was lately sent codes, and gave wrong ones. */
  step_up_tallies: { token: string; organization: string; times: string };
  /** An index of the events that can make a factor unsafe. The token may also be that of a phone number's digits. */
  account_changes: { token: string; time: number; sequence: number; organization: string; change: WatchedChange };
  /** JSON, sealed. */
  step_up_settings: { organization: string; settings: string };
}

export function stepUpTables({ keyed, compact, index }: Definer): Definition[] {
  const owned = { organization: "text", token: "text" } as const;
  return [
    keyed("factors", ["id"], {
      id: "text",
      ...owned,
      method: "text",
      status: "text",
      details: "text",
      counter: "bigint",
      link: "text?",
      created_at: "bigint",
      since: "bigint",
      expires_at: "bigint?",
      vouched_at: "bigint?",
      used_at: "bigint?",
    }),
    index("factors", "by_person", ["token"]),
    index("factors", "by_link", ["link"]).where(sql<boolean>`link is not null`),
    keyed("step_ups", ["id"], {
      id: "text",
      ...owned,
      number: "bigint",
      sequence: "bigint",
      link: "text",
      status: "text",
      state: "text",
      created_at: "bigint",
      expires_at: "bigint",
      finished_at: "bigint?",
    }),
    index("step_ups", "by_number", ["organization", "number"]).unique(),
    index("step_ups", "by_status", ["organization", "status", "number"]),
    index("step_ups", "by_event", ["organization", "sequence", "number"]),
    index("step_ups", "by_person", ["token", "number"]),
    index("step_ups", "by_link", ["link"]),
    keyed("step_up_tallies", ["token"], { ...owned, times: "text" }),
    compact("account_changes", ["token", "time", "sequence"], {
      ...owned,
      time: "bigint",
      sequence: "bigint",
      change: "text",
    }),
    keyed("step_up_settings", ["organization"], { organization: "text", settings: "text" }),
  ];
}
