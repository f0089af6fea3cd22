import { join } from "node:path";
import { Intake } from "../decisions/intake.js";
import { DEFAULT_LATENESS_MS } from "../engine/pipeline.js";
import { IpLocator } from "../enrichment/ip-locator.js";
import { type Clock, SECOND_MS } from "../event/time.js";
import { Idempotency } from "../http/idempotency.js";
import type { PackSource } from "../language/policy.js";
import { type Log, logToStderr } from "../log.js";
import { ApiKeys } from "../organizations/api-keys.js";
import { Organizations } from "../organizations/registry.js";
import { WindowSnapshots } from "../organizations/window-snapshots.js";
import { loadPacks } from "../policies/pack-files.js";
import { Keyring } from "../store/keyring.js";
import { Lane } from "../store/lane.js";
import { Outbox } from "../store/outbox.js";
import { openSqliteStore } from "../store/sqlite/open.js";
import type { Store } from "../store/store.js";
import { Timers } from "../store/timers.js";
import { Background } from "./background.js";
import { StoreHealth } from "./health.js";
import { Metrics } from "./metrics.js";

const POLL_MS = 250;
const SNAPSHOT_CHECK_MS = 30 * SECOND_MS;

export interface ServiceSettings {
  data: string;
  /** By default, the stored policy stays. */
  packs?: readonly PackSource[] | undefined;
  ipDatabases?: readonly string[] | undefined;
  latenessMs?: number | undefined;
  keyFile?: string | undefined;
  adminKey?: string | undefined;
  clock?: Clock | undefined;
  log?: Log | undefined;
}

/** A data folder at work: everything but the way in. */
export interface Service {
  lane: Lane;
  organizations: Organizations;
  keys: ApiKeys;
  intake: Intake;
  outbox: Outbox;
  timers: Timers;
  idempotency: Idempotency;
  health: StoreHealth;
  metrics: Metrics;
  log: Log;
  /** The secret of the key that this start made, if it made one. */
  firstKey: string | undefined;
  /** Call once no more requests can come. */
  close(): Promise<void>;
}

export async function openService(settings: ServiceSettings): Promise<Service> {
  const locator = new IpLocator(settings.ipDatabases);
  locator.preload();
  const store = await openSqliteStore(settings.data);
  try {
    return await assemble(store, locator, settings);
  } catch (error) {
    await store.close();
    throw error;
  }
}

async function assemble(store: Store, locator: IpLocator, settings: ServiceSettings): Promise<Service> {
  const { data, packs, adminKey, latenessMs = DEFAULT_LATENESS_MS, clock = Date.now, log = logToStderr } = settings;
  const lane = new Lane(store, clock);
  const keyring = await Keyring.open(store.primary, settings.keyFile ?? join(data, "master.key"));
  const startingPolicy = packs
    ? ({ packs, origin: "file" } as const)
    : ({ packs: loadPacks(), origin: "shipped" } as const);
  const organizations = await Organizations.load({ lane, keyring, locator, latenessMs, startingPolicy, log });
  const snapshots = new WindowSnapshots(join(data, "snapshots"), lane, log);
  for (const organization of organizations.all) await snapshots.restore(organization);
  const keys = await ApiKeys.load(lane, keyring, organizations);
  const firstKey = await lane.run((change) => keys.admitOperator(change, organizations, adminKey));

  const intake = new Intake(lane);
  const outbox = new Outbox(lane, log);
  const timers = new Timers(lane, log);
  const idempotency = new Idempotency(lane, timers);
  const health = new StoreHealth(lane, log);
  const metrics = new Metrics(organizations, intake);
  intake.observe = (decision) => metrics.countDecision(decision);
  lane.observe = (seconds, error) => {
    metrics.timeCommit(error === undefined, seconds);
    health.noteCommit(error);
  };

  const background = new Background(log);
  background.repeat("Sending the outbox", POLL_MS, () => outbox.sendDue());
  background.repeat("Firing timers", POLL_MS, () => timers.fireDue());
  background.repeat("Saving windows", SNAPSHOT_CHECK_MS, async () => {
    for (const organization of organizations.all) await snapshots.saveIfDue(organization);
    return false;
  });
  const close = async (): Promise<void> => {
    await background.stop();
    for (const organization of organizations.all) await snapshots.save(organization);
    await store.close();
  };
  return { lane, organizations, keys, intake, outbox, timers, idempotency, health, metrics, log, firstKey, close };
}
