import { setTimeout as sleep } from "node:timers/promises";
import type { EvmFlags } from "../compat/evm/settings.js";
import { startStreams } from "../connectors/streams.js";
import { AssayError } from "../errors.js";
import type { Action } from "../event/status.js";
import { formatProblem, warningsOf } from "../language/policy.js";
import type { MailFlags } from "../mail/outbound/flags.js";
import { readRelaySettings } from "../mail/outbound/relay/settings.js";
import { type NotificationFlags, notificationSettings } from "../notifications/settings.js";
import { DEFAULT_ORGANIZATION } from "../organizations/registry.js";
import type { PeopleFlags } from "../people/flags.js";
import { peopleSettings } from "../people/read-flags.js";
import { type JudgeFlags, judgeSettings } from "../reasons/settings.js";
import { createApp } from "../server/app.js";
import { openService, type Service } from "../server/service.js";
import { type SimSwapFlags, simSwapSettings } from "../takeover/sim-swap/settings.js";
import { type Address, closeApp, listen, showFirstSecrets, whenToldToStop } from "./listening.js";
import { type StoreFlags, storeSettings } from "./store-flags.js";

const ADVISED_KEY_LENGTH = 24;
const CLUSTER_STOP_LIMIT_MS = 20_000;

export interface ServeFlags
  extends StoreFlags,
    Address,
    PeopleFlags,
    NotificationFlags,
    MailFlags,
    JudgeFlags,
    SimSwapFlags,
    EvmFlags {
  streams?: string;
  enableScan?: boolean;
  adminKey?: string;
  maxWaiting?: number;
  drain: number;
  fallback: Action;
  redisDeadline: number;
  cachedRows: number;
}

export async function serve(flags: ServeFlags): Promise<void> {
  const { fallback, cachedRows, maxWaiting } = flags;
  const settings = storeSettings(flags, { fallback, cachedRows, deadlineMs: flags.redisDeadline });
  const streamSettings = flags.streams
    ? (await import("../connectors/streams-file.js")).readStreamsFile(flags.streams)
    : undefined;
  const relaySettings = readRelaySettings(flags);
  const service = await openService({
    ...settings,
    ...peopleSettings(flags),
    ...notificationSettings(flags),
    mailServer: flags.mailServer || (flags.mailFrom && flags.smtpUpstream),
    smtpUpstream: flags.smtpUpstream,
    smtpMaxSize: flags.smtpMaxSize,
    ...judgeSettings(flags, process.env),
    ...simSwapSettings(flags, process.env),
    evmRpc: flags.evmRpc,
    evmToken: flags.evmToken,
    enableScan: flags.enableScan,
    maxWaiting,
    adminKey: checkAdminKey(flags.adminKey),
    publicUrl: flags.publicUrl || undefined,
  });
  showFirstSecrets(service);
  showPolicy(service);

  const stopSignal = whenToldToStop();
  const app = await createApp(service);
  const streams = streamSettings && (await startStreams(streamSettings, service));
  const relay = relaySettings && new (await import("../mail/outbound/relay/relay.js")).Relay(service, relaySettings);
  try {
    if (relay) console.log(`The SMTP relay is at ${relaySettings.host}, port ${await relay.listen()}`);
    await listen(app, flags);
    await stopSignal;
    service.health.isDraining = true;
    await Promise.race([sleep(flags.drain, undefined, { ref: false }), whenToldToStop()]);
  } finally {
    if (flags.database) setTimeout(abandonStop, CLUSTER_STOP_LIMIT_MS).unref();
    await Promise.all([closeApp(app), relay?.close(), streams?.stopSources()]);
    await service.close();
    await streams?.close();
  }
}

/** A node has nothing to save, and a database that hangs would keep it for ever. */
function abandonStop(): void {
  console.error("A server did not answer, so this node stops without it.");
  process.exit(1);
}

function checkAdminKey(key: string | undefined): string | undefined {
  if (!key) return undefined;
  if (!/^[!-~]+$/.test(key)) {
    throw new AssayError(
      "invalid_setup",
      "ASSAY_ADMIN_KEY must be printable ASCII without spaces, to fit in a header.",
    );
  }
  if (key.length < ADVISED_KEY_LENGTH) {
    console.error(`warning: ASSAY_ADMIN_KEY has under ${ADVISED_KEY_LENGTH} characters, so it could be guessed.`);
  }
  return key;
}

function showPolicy({ organizations }: Service): void {
  const { pipeline, surroundings } = organizations.get(DEFAULT_ORGANIZATION);
  const { policy } = pipeline;
  console.log(`Policy "${policy.name}", version ${policy.version}: ${policy.packs.map(({ name }) => name).join(", ")}`);
  for (const problem of warningsOf(policy, surroundings.reference.lists)) {
    console.error(`warning: ${formatProblem(problem)}`);
  }
}
