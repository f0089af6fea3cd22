import { sql } from "kysely";
import type { AgentAct, AgentStatus, ReservationStatus } from "../../agents/terms.js";
import type { Definer, Definition } from "./define.js";

/** Amounts are decimal text. A `number` counts an organization's rows of one table, in the order of their making. */
export interface AgentTables {
  /** `name`, `user` and `email` are sealed. */
  principals: {
    organization: string;
    id: string;
    number: number;
    name: string;
    user: string | null;
    email: string | null;
    created_at: number;
  };
  agents: {
    organization: string;
    id: string;
    number: number;
    /** Sealed. */
    name: string;
    principal: string | null;
    status: AgentStatus;
    profile: string;
    policy: string | null;
    trust_score: number;
    trust_changed_at: number;
    /** 1 once it has been given one, and else 0. */
    has_mandates: number;
    created_at: number;
  };
  /** `details` is sealed. */
  agent_history: {
    organization: string;
    agent: string;
    position: number;
    act: AgentAct;
    at: number;
    actor: string;
    details: string;
  };
  mandates: {
    organization: string;
    id: string;
    number: number;
    agent: string;
    /** Sealed. */
    purpose: string | null;
    terms: string;
    /** As in the terms, for searches. */
    valid_from: number | null;
    expires_at: number | null;
    created_at: number;
    revoked_at: number | null;
  };
  budgets: {
    organization: string;
    /** Its holder and its name in one column, so that many can be looked up with one list. */
    key: string;
    reserved: string;
    spent: string;
    uses: number;
    attempts: string;
    used_at: string;
    doubted: number | null;
  };
  /** Digests of the signatures and proofs that are used up. */
  nonces: { organization: string; key: string; expires_at: number };
  reservations: {
    organization: string;
    /** Of the payment. */
    sequence: number;
    agent: string;
    mandate: string | null;
    budgets: string;
    status: ReservationStatus;
    currency: string;
    rate: string;
    amount: string;
    settled: string;
    refunded: string;
    created_at: number;
    approved_at: number | null;
    expires_at: number | null;
    faulted: number;
    /** Sealed. What the API that took the payment needs to remember of it. */
    intent: string | null;
  };
}

/** As the index of deadlines has it, since a planner uses a partial index only when it sees its own condition. */
export const MAY_EXPIRE = sql<boolean>`expires_at is not null and status <> 'expired'`;
export const HAS_EMAIL = sql<boolean>`email is not null`;

export function agentTables({ keyed, compact, index }: Definer): Definition[] {
  const organization = "text";
  const registered = { organization, id: "text", number: "bigint", created_at: "bigint" } as const;
  return [
    keyed("principals", ["organization", "id"], { ...registered, name: "text", user: "text?", email: "text?" }),
    index("principals", "with_email", ["organization", "user"]).where(HAS_EMAIL),
    index("principals", "by_number", ["organization", "number"]).unique(),
    keyed("agents", ["organization", "id"], {
      ...registered,
      name: "text",
      principal: "text?",
      status: "text",
      profile: "text",
      policy: "text?",
      trust_score: "integer",
      trust_changed_at: "bigint",
      has_mandates: "integer",
    }),
    index("agents", "by_number", ["organization", "number"]).unique(),
    index("agents", "by_principal", ["organization", "principal", "number"]),
    keyed("agent_history", ["organization", "agent", "position"], {
      organization,
      agent: "text",
      position: "bigint",
      act: "text",
      at: "bigint",
      actor: "text",
      details: "text",
    }),
    keyed("mandates", ["organization", "id"], {
      ...registered,
      agent: "text",
      purpose: "text?",
      terms: "text",
      valid_from: "bigint?",
      expires_at: "bigint?",
      revoked_at: "bigint?",
    }),
    index("mandates", "by_number", ["organization", "number"]).unique(),
    index("mandates", "by_agent", ["organization", "agent", "number"]),
    compact("budgets", ["organization", "key"], {
      organization,
      key: "text",
      reserved: "text",
      spent: "text",
      uses: "bigint",
      attempts: "text",
      used_at: "text",
      doubted: "bigint?",
    }),
    compact("nonces", ["organization", "key"], { organization, key: "text", expires_at: "bigint" }),
    index("nonces", "by_deadline", ["expires_at"]),
    compact("reservations", ["organization", "sequence"], {
      organization,
      sequence: "bigint",
      agent: "text",
      mandate: "text?",
      budgets: "text",
      status: "text",
      currency: "text",
      rate: "text",
      amount: "text",
      settled: "text",
      refunded: "text",
      created_at: "bigint",
      approved_at: "bigint?",
      expires_at: "bigint?",
      faulted: "integer",
      intent: "text?",
    }),
    index("reservations", "by_agent", ["organization", "agent", "sequence"]),
    index("reservations", "by_mandate", ["organization", "mandate", "sequence"]).where(
      sql<boolean>`mandate is not null`,
    ),
    index("reservations", "by_status", ["organization", "status", "sequence"]),
    index("reservations", "by_deadline", ["expires_at"]).where(MAY_EXPIRE),
  ];
}
