import type { Backfill, Cloud } from "../../mail/microsoft-365/tenants/terms.js";
import type { Definer, Definition } from "./define.js";
import { POLL_COLUMNS, type PollState } from "./polls.js";

export interface Microsoft365Tables {
  microsoft_365_tenants: PollState & {
    id: string;
    organization: string;
    name: string;
    enabled: number;
    /** Microsoft's GUID for it. */
    tenant_id: string;
    client_id: string;
    /** Sealed. */
    client_secret: string;
    cloud: Cloud;
    /** Origins in place of the cloud's own. */
    login_url: string | null;
    api_url: string | null;
    backfill: Backfill;
    created_at: number;
    /** Every blob that Microsoft listed as made before this has its row. */
    listed_until: number | null;
    /** When all that Microsoft keeps was last listed again, for blobs that it lists late. */
    swept_at: number;
    /** JSON, both. */
    counts: string;
    gaps: string;
    last_refusal: string | null;
  };
  /** The blobs of records that Microsoft has listed. A row stays for as long as its blob can be listed again. */
  microsoft_365_blobs: {
    tenant: string;
    /** A digest of its `contentId`, which may be of any length. */
    id: string;
    created_at: number;
    /** The path and query of its `contentUri`. Null once it is taken or lost. */
    path: string | null;
    failures: number;
    /** The lease of the last poll that could not take it. */
    failed_in: string;
  };
}

export function microsoft365Tables({ keyed, index }: Definer): Definition[] {
  return [
    keyed("microsoft_365_tenants", ["id"], {
      id: "text",
      organization: "text",
      name: "text",
      enabled: "integer",
      tenant_id: "text",
      client_id: "text",
      client_secret: "text",
      cloud: "text",
      login_url: "text?",
      api_url: "text?",
      backfill: "text",
      created_at: "bigint",
      listed_until: "bigint?",
      swept_at: "bigint",
      counts: "text",
      gaps: "text",
      last_refusal: "text?",
      ...POLL_COLUMNS,
    }),
    keyed("microsoft_365_blobs", ["tenant", "id"], {
      tenant: "text",
      id: "text",
      created_at: "bigint",
      path: "text?",
      failures: "integer",
      failed_in: "text",
    }),
    index("microsoft_365_blobs", "waiting", ["tenant", "failures", "created_at"]).where("path", "is not", null),
  ];
}
