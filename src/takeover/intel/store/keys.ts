import { randomBytes } from "node:crypto";
import { AssayError } from "../../../errors.js";
import type { Organization } from "../../../organizations/organization.js";
import type { Change } from "../../../store/change.js";
import { KEY_BYTES } from "../../../store/master-key.js";
import type { Intel } from "../intel.js";
import { MAX_KEYS_IN_USE } from "../terms.js";
import { intelOf } from "./load.js";

/** How many indicators each key has, if it has any. */
export function usesOfKeys({ indicators }: Intel): Map<number, number> {
  const uses = new Map<number, number>();
  for (const counts of indicators.keysByKind.values()) {
    for (const [version, count] of counts) uses.set(version, (uses.get(version) ?? 0) + count);
  }
  return uses;
}

/** Makes the key for new indicators, and destroys those that no indicator is under. Returns its version. */
export function addKey(change: Change, organization: Organization): number {
  const { writes, database, now } = change;
  const [{ id, surroundings }, intel] = [organization, intelOf(organization)];
  const inUse = [...usesOfKeys(intel).keys()];
  if (inUse.length >= MAX_KEYS_IN_USE) {
    const message = `Indicators are under ${MAX_KEYS_IN_USE} keys. Send the oldest feeds again, or delete them, and then rotate.`;
    throw new AssayError("conflict", message, { limit: MAX_KEYS_IN_USE });
  }
  const [version, key] = [intel.keyVersion + 1, randomBytes(KEY_BYTES)];
  writes.execute(
    database
      .deleteFrom("threat_keys")
      .where("organization", "=", id)
      .where("version", "not in", [version, ...inUse]),
  );
  const secret = surroundings.vault.pack(key.toString("hex"));
  writes.insert("threat_keys", { organization: id, version, secret, created_at: now });
  change.announce(id, "threats");
  change.onCommit(() => intel.keys.set(version, key));
  return version;
}
