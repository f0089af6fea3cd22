import { AssayError } from "../errors.js";
import { compilePolicy } from "../language/policy.js";
import { loadPacks } from "../policies/pack-files.js";
import type { ClusterSettings } from "../server/backend.js";
import type { ServiceSettings } from "../server/settings.js";
import { withPaths } from "./policy-errors.js";

/** The flags of each command that decides into a store. */
export interface StoreFlags {
  data: string;
  policy?: string[];
  mmdb?: string[];
  lateness: number;
  keyFile?: string;
  database?: string;
  redis?: string;
}

export function storeSettings(flags: StoreFlags, node: Omit<ClusterSettings, "database" | "redis">): ServiceSettings {
  const { data, database, redis } = flags;
  const packs = flags.policy?.length ? loadPacks(...flags.policy) : undefined;
  // A broken policy stops the start before anything is touched.
  if (packs) withPaths(packs, () => compilePolicy(packs));
  if (!database !== !redis) {
    const message = "A cluster needs both --database and --redis. With neither, Assay uses a data folder.";
    throw new AssayError("invalid_setup", message);
  }
  return {
    data,
    cluster: database && redis ? { ...node, database, redis } : undefined,
    packs,
    ipDatabases: flags.mmdb,
    latenessMs: flags.lateness,
    keyFile: flags.keyFile || undefined,
  };
}
