import type { AuditLog } from "../audit/chain.js";
import type { Anchors } from "../credentials/anchors/anchors.js";
import type { Pipeline, Surroundings } from "../engine/pipeline.js";
import type { ReferenceData } from "../enrichment/reference-data.js";
import type { ActiveRestrictions } from "../review/restrictions/memory.js";
import type { StoreVault } from "../store/keyring.js";
import type { Tables } from "../store/tables.js";

/** All that is in memory for one organization. Only work in the lane changes it. */
export interface Organization {
  readonly id: string;
  readonly record: Tables["organizations"];
  readonly surroundings: Surroundings & { reference: ReferenceData; vault: StoreVault };
  readonly audit: AuditLog;
  readonly restrictions: ActiveRestrictions;
  readonly anchors: Anchors;
  pipeline: Pipeline;
}

/** Who is acting. The `actor` is a key's or a person's id, or "server" for what a start does by itself. */
export interface Caller {
  organization: Organization;
  actor: string;
}

export const SERVER_ACTOR = "server";
