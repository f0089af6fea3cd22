import type { MailStatus } from "../../credentials/notices/terms.js";
import type { Definer, Definition } from "./define.js";

/** A `sequence` is a payment's. Nothing here is personal. */
export interface EvidenceTables {
  /** Finds payments by the token of their charge's id. The charge itself is in an outcome event. */
  charges: { organization: string; charge: string; sequence: number };
  /** Each longer `evidence_months` that once held, and until when. */
  evidence_periods: { organization: string; months: number; ended_at: number };
  purchase_notices: {
    organization: string;
    sequence: number;
    /** A hash of the link's secret. Null if the server had no public address. */
    link: string | null;
    created_at: number;
    expires_at: number;
    /** Null if nobody was to be mailed. */
    mail: MailStatus | null;
    mailed_at: number | null;
    disowned_at: number | null;
    /** 1 if disowning it stopped the agent, and else 0. */
    has_stopped: number;
  };
}

export function evidenceTables({ schema, compact }: Definer): Definition[] {
  const organization = "text";
  return [
    compact("charges", ["organization", "charge", "sequence"], { organization, charge: "text", sequence: "bigint" }),
    compact("evidence_periods", ["organization", "months"], { organization, months: "integer", ended_at: "bigint" }),
    compact("purchase_notices", ["organization", "sequence"], {
      organization,
      sequence: "bigint",
      link: "text?",
      created_at: "bigint",
      expires_at: "bigint",
      mail: "text?",
      mailed_at: "bigint?",
      disowned_at: "bigint?",
      has_stopped: "integer",
    }),
    schema.createIndex("purchase_notices_by_link").on("purchase_notices").column("link"),
  ];
}
