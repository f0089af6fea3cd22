import type { Definer, Definition } from "./define.js";

export interface CredentialTables {
  /** An organization without a row has the defaults. */
  credential_settings: { organization: string; settings: string };
  /** `config` is packed, since it may hold a client's secret. */
  issuers: { organization: string; id: string; config: string; created_at: number };
  /** What a registered agent proves itself by. A revoked one stays, so that it cannot pass for a stranger's. */
  agent_keys: {
    organization: string;
    /** A key's thumbprint, a DID or a SPIFFE ID. */
    identity: string;
    id: string;
    agent: string;
    jwk: string | null;
    created_at: number;
    revoked_at: number | null;
  };
  /** The private keys are in the keyring. */
  signing_keys: { number: number; created_at: number; revoked_at: number | null };
  /** One for each event that came with credentials. */
  presentations: {
    organization: string;
    sequence: number;
    api: "verify" | "assess";
    /** A token. */
    merchant: string | null;
    /** Packed. The event's facts hold its digest. */
    evidence: Uint8Array;
    /** Of the decision's entry, in the chain of the event's writer. */
    audit_position: number;
    audit_hash: string;
    audit_previous: string;
  };
  /** What can change of a presentation to /v1/assess, and what it is searched by. */
  assessments: {
    organization: string;
    sequence: number;
    /** Its id, which comes from its content. */
    mandate: string;
    /** A token. */
    agent: string | null;
    status: "approve" | "review" | "deny";
    /** Packed. */
    verdicts: string;
    refinement: "pending" | "changed" | "unchanged" | "superseded" | "failed" | null;
    created_at: number;
    latency_ms: number;
  };
}

export function credentialTables({ keyed, index }: Definer): Definition[] {
  const organization = "text";
  return [
    keyed("credential_settings", ["organization"], { organization, settings: "text" }),
    keyed("issuers", ["organization", "id"], { organization, id: "text", config: "text", created_at: "bigint" }),
    keyed("agent_keys", ["organization", "identity"], {
      organization,
      identity: "text",
      id: "text",
      agent: "text",
      jwk: "text?",
      created_at: "bigint",
      revoked_at: "bigint?",
    }),
    index("agent_keys", "by_agent", ["organization", "agent", "created_at"]),
    keyed("signing_keys", ["number"], { number: "integer", created_at: "bigint", revoked_at: "bigint?" }),
    keyed("presentations", ["organization", "sequence"], {
      organization,
      sequence: "bigint",
      api: "text",
      merchant: "text?",
      evidence: "blob",
      audit_position: "bigint",
      audit_hash: "text",
      audit_previous: "text",
    }),
    index("presentations", "by_merchant", ["organization", "merchant", "sequence"]),
    keyed("assessments", ["organization", "sequence"], {
      organization,
      sequence: "bigint",
      mandate: "text",
      agent: "text?",
      status: "text",
      verdicts: "text",
      refinement: "text?",
      created_at: "bigint",
      latency_ms: "integer",
    }),
    ...["mandate", "agent", "status"].map((column) =>
      index("assessments", `by_${column}`, ["organization", column, "sequence"]),
    ),
  ];
}
