import type { Indicator } from "../../takeover/intel/indicator-set.js";
import type { IdentifierType, SignalType } from "../../takeover/intel/terms.js";
import type { Definer, Definition } from "./define.js";
import { POLL_COLUMNS, type PollState } from "./polls.js";

export interface ThreatTables {
  /** The keys of the indicators' HMACs. */
  threat_keys: {
    organization: string;
    version: number;
    /** Sealed. */
    secret: string;
    created_at: number;
  };
  threat_sources: {
    organization: string;
    name: string;
    weight: number;
    enabled: number;
    confidence: number;
    signal_type: SignalType | null;
    identifier_type: IdentifierType | null;
    expiry_ms: number | null;
    /** Sealed JSON. */
    shared_keys: string;
    /** Changes when indicators are deleted, which tells the other nodes to load all of this source's again. */
    generation: string;
    /** Rises with each commit that writes indicators. They load those above the one that they have. */
    revision: number;
    created_at: number;
    /** When a feed was last taken in, and the JSON of its report. */
    fed_at: number | null;
    report: string | null;
  };
  threat_indicators: Indicator & { organization: string; revision: number };
  /** The TAXII collection of a source. */
  threat_polls: PollState & {
    organization: string;
    source: string;
    /** Sealed JSON: the URL and the credentials. */
    connection: string;
    /** The `added_after` of the next poll, as the server wrote it. */
    added_after: string | null;
  };
}

export function threatTables({ keyed, compact, index }: Definer): Definition[] {
  return [
    keyed("threat_keys", ["organization", "version"], {
      organization: "text",
      version: "integer",
      secret: "text",
      created_at: "bigint",
    }),
    keyed("threat_sources", ["organization", "name"], {
      organization: "text",
      name: "text",
      weight: "double precision",
      enabled: "integer",
      confidence: "double precision",
      signal_type: "text?",
      identifier_type: "text?",
      expiry_ms: "bigint?",
      shared_keys: "text",
      generation: "text",
      revision: "bigint",
      created_at: "bigint",
      fed_at: "bigint?",
      report: "text?",
    }),
    compact("threat_indicators", ["organization", "id"], {
      organization: "text",
      id: "text",
      source: "text",
      revision: "bigint",
      kind: "text",
      digest: "text",
      key_version: "integer",
      prefix: "bigint?",
      hashed: "integer",
      item: "text?",
      version: "bigint?",
      signal: "text",
      confidence: "double precision",
      platform: "text?",
      since: "bigint",
      until: "bigint?",
      reference: "text?",
      received_at: "bigint",
      withdrawn_at: "bigint?",
      revoked_at: "bigint?",
      revoked_by: "text?",
    }),
    index("threat_indicators", "by_revision", ["organization", "source", "revision", "id"]),
    keyed("threat_polls", ["organization", "source"], {
      organization: "text",
      source: "text",
      connection: "text",
      added_after: "text?",
      ...POLL_COLUMNS,
    }),
  ];
}
