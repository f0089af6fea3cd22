import type { Log } from "../log.js";
import { type Organization, SERVER_ACTOR } from "../organizations/organization.js";
import { DEFAULT_ORGANIZATION } from "../organizations/registry.js";
import type { Store } from "../store/store.js";
import type { PolicyActivator } from "./activator.js";
import { isSameText, type StartingPolicy, type StoredVersion, storedVersions } from "./versions.js";

/** Makes the packs that a server starts with the organization's policy, unless somebody chose another. */
export async function applyStartingPolicy(
  organization: Organization,
  starting: StartingPolicy,
  { store, activator, log }: { store: Store; activator: PolicyActivator; log: Log },
): Promise<void> {
  const { id } = organization;
  const { packs, origin } = starting;
  const [active] = (await storedVersions(store.primary, id, { limit: 1 })) as [StoredVersion];
  // A cluster's nodes start at any time. One that brings no new files must not undo a change made through the API.
  const [previous] =
    store.dialect === "postgres" ? await storedVersions(store.primary, id, { origin, limit: 1 }) : [active];
  const isKnown = (stored?: StoredVersion): boolean => stored !== undefined && isSameText(stored, { ...stored, packs });
  if (!follows(id, active, starting) || isKnown(active) || isKnown(previous)) return;
  const caller = { organization, actor: SERVER_ACTOR };
  const { version } = await activator.activate(caller, ({ name }) => ({ name, packs }), origin);
  const source = origin === "file" ? "--policy" : "the shipped packs";
  log(`Policy version ${version} of ${id}, from ${source}, replaces version ${active.version}.`);
}

/** A forgotten flag must not swap a policy that somebody chose for the shipped one. */
function follows(id: string, { origin }: StoredVersion, starting: StartingPolicy): boolean {
  if (starting.origin === "shipped") return origin === "shipped";
  return origin !== "api" || id === DEFAULT_ORGANIZATION;
}
