import { SigningKeys } from "../credentials/signing-keys.js";
import type { Windows } from "../decisions/windows.js";
import { DEFAULT_LATENESS_MS } from "../engine/pipeline.js";
import { IpLocator } from "../enrichment/ip-locator.js";
import { type Log, logToStderr } from "../log.js";
import { Notifications } from "../notifications/notifications.js";
import { ApiKeys } from "../organizations/api-keys.js";
import { SERVER_ACTOR } from "../organizations/organization.js";
import { DEFAULT_ORGANIZATION, Organizations } from "../organizations/registry.js";
import { admitAdministrator, type FirstSignIn, openPeople, type People } from "../people/people.js";
import { PolicyActivator } from "../policies/activator.js";
import { loadPacks } from "../policies/pack-files.js";
import { applyStartingPolicy } from "../policies/starting-policy.js";
import type { StartingPolicy } from "../policies/versions.js";
import { Keyring } from "../store/keyring.js";
import { Lane } from "../store/lane.js";
import { type Backend, openBackend } from "./backend.js";
import type { ServiceSettings } from "./settings.js";

/** What a start loads, or makes. */
export interface Loaded {
  lane: Lane;
  organizations: Organizations;
  keys: ApiKeys;
  signingKeys: SigningKeys;
  people: People;
  notifier: Notifications;
  windows: Windows;
  activator: PolicyActivator;
  /** The secret of the key that this start made, if it made one. */
  firstKey: string | undefined;
  /** The same for the first administrator. */
  firstSignIn: FirstSignIn | undefined;
  log: Log;
}

/** Opens the store and loads it into memory. It is closed again if that or `use` fails. */
export async function load<Result>(settings: ServiceSettings, use: (loaded: Loaded) => Result): Promise<Result> {
  const { log = logToStderr } = settings;
  const locator = new IpLocator(settings.ipDatabases);
  locator.preload();
  const backend = await openBackend(settings, log);
  let windows: Windows | undefined;
  try {
    const loaded = await backend.startAlone(async () => {
      const memory = await loadMemory(backend, locator, settings);
      windows = await backend.openWindows(memory.lane, memory);
      return applySettings({ ...memory, windows, log }, settings);
    });
    await loaded.windows.open(loaded.organizations.all);
    return use(loaded);
  } catch (error) {
    await windows?.close([]);
    await backend.store.close();
    throw error;
  }
}

type Memory = Pick<Loaded, "lane" | "organizations" | "keys" | "signingKeys" | "people" | "notifier"> & {
  startingPolicy: StartingPolicy;
};

async function loadMemory(backend: Backend, locator: IpLocator, settings: ServiceSettings): Promise<Memory> {
  const { packs, latenessMs = DEFAULT_LATENESS_MS, clock = Date.now } = settings;
  const { primary } = backend.store;
  const lane = new Lane(backend.store, clock);
  const notifier = new Notifications(lane, settings);
  const keyring = new Keyring(await backend.masterKey(lane));
  const startingPolicy: StartingPolicy = packs ? { packs, origin: "file" } : { packs: loadPacks(), origin: "shipped" };
  const organizations = new Organizations({ keyring, locator, latenessMs, startingPolicy });
  await organizations.load(primary);
  if (organizations.all.length === 0) {
    await lane.run((change) =>
      organizations.create(change, SERVER_ACTOR, { id: DEFAULT_ORGANIZATION, name: "default" }),
    );
  }
  const keys = await ApiKeys.open(lane, keyring);
  for (const organization of organizations.all) await keys.load(primary, organization);
  const signingKeys = await SigningKeys.open(lane, keyring, organizations.get(DEFAULT_ORGANIZATION));
  const people = await openPeople({ lane, keyring, organizations }, settings);
  for (const organization of organizations.all) await notifier.subscriptions.load(primary, organization);
  return { lane, organizations, keys, signingKeys, people, notifier, startingPolicy };
}

async function applySettings(
  parts: Memory & Pick<Loaded, "windows" | "log">,
  { adminKey, isVisit }: ServiceSettings,
): Promise<Loaded> {
  const { lane, organizations, keys, signingKeys, people, notifier, startingPolicy, windows, log } = parts;
  const activator = new PolicyActivator(lane, windows);
  for (const organization of organizations.all) {
    await applyStartingPolicy(organization, startingPolicy, { store: lane.store, activator, log });
  }
  const firstKey = isVisit
    ? undefined
    : await lane.run((change) => keys.admitOperator(change, organizations, adminKey));
  const firstSignIn = isVisit ? undefined : await admitAdministrator(people, organizations);
  return { lane, organizations, keys, signingKeys, people, notifier, windows, activator, firstKey, firstSignIn, log };
}
