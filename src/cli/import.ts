import { AssayError, messageOf, quote } from "../errors.js";
import { audienceOf, Importer } from "../imports/importer.js";
import { SERVER_ACTOR } from "../organizations/organization.js";
import { DEFAULT_ORGANIZATION } from "../organizations/registry.js";
import { formatCount, formatRows } from "../replay/summary.js";
import { openService, type Service } from "../server/service.js";
import { Progress } from "./progress.js";
import { type ReadFlags, Reading } from "./reading.js";
import { type StoreFlags, storeSettings } from "./store-flags.js";

const EVENTS_PER_COMMIT = 500;
/** Nobody is waiting for these decisions. */
const REDIS_DEADLINE_MS = 10_000;

export interface ImportFlags extends ReadFlags, StoreFlags {
  organization?: string;
}

export async function importFiles(files: string[], flags: ImportFlags): Promise<number> {
  const progress = new Progress();
  const reading = new Reading(files, flags, { keepsFileOrder: false, now: Date.now() }, progress);
  const settings = storeSettings(flags, { deadlineMs: REDIS_DEADLINE_MS });
  const service = await openService({ ...settings, isVisit: true }).catch((error: unknown) => {
    if (!(error instanceof AssayError && error.message.includes("already using it"))) throw error;
    throw new AssayError(error.code, `${error.message} Stop it first, or upload the file to its POST /v1/imports.`);
  });
  try {
    return await load(service, reading, flags, progress);
  } finally {
    await service.close();
    reading.close();
  }
}

async function load(service: Service, reading: Reading, flags: ImportFlags, progress: Progress): Promise<number> {
  const startedAt = performance.now();
  const { organization: wanted = DEFAULT_ORGANIZATION, labelDelay: labelDelayMs } = flags;
  const organization = service.organizations.all.find(({ id }) => id === wanted);
  if (organization === undefined) throw new AssayError("not_found", `No organization has the id ${quote(wanted)}.`);
  await reading.readAll(audienceOf(organization));
  const { rows } = reading;
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort(new Error("Stopped.")));
  const importer = new Importer(service, rows, {
    caller: { organization, actor: SERVER_ACTOR },
    labelDelayMs,
    signal: stop.signal,
    eventsPerCommit: EVENTS_PER_COMMIT,
    progress: (done) => progress.update("Imported", done, rows.length),
  });
  const { counts } = importer;
  await importer.run().catch((error: unknown) => {
    const state = `Imported before that: ${formatRows(counts.imported)}. Run it again to go on.`;
    throw new AssayError("store_unavailable", `${messageOf(error)}\n${state}`);
  });
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
  const reports = counts.reports > 0 ? `, and ${formatCount(counts.reports)} labels, outcomes and step-ups,` : "";
  const taken = [
    `Imported ${formatRows(counts.imported)}${reports} in ${seconds} s.`,
    counts.known > 0 && `${formatCount(counts.known)} were in the store already.`,
  ];
  progress.say(reading.account(taken));
  return rows.counts.rejected > 0 ? 1 : 0;
}
