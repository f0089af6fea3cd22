import { type Static, Type } from "@sinclair/typebox";
import type { Intake } from "../decisions/intake.js";
import { AssayError } from "../errors.js";
import { parseDuration } from "../event/time.js";
import type { Input } from "../files/input.js";
import { DEFAULT_LABEL_DELAY_MS } from "../files/mapped-row.js";
import { readOptions, SETTING_NAMES, SETTINGS, spelled } from "../files/read-options.js";
import { MIB } from "../http/body.js";
import { type Route, route, type Upload } from "../http/route.js";
import { choice, closed, nullable } from "../http/schemas.js";
import type { Caller } from "../organizations/organization.js";
import type { Observer } from "../rows/row-set.js";
import type { Lane } from "../store/lane.js";

const BODY_LIMIT = 1024 * MIB;
const MAX_UNZIPPED_BYTES = 4 * BODY_LIMIT;
const MAX_REJECTS_LISTED = 1000;
const MAX_ROW_LENGTH_LISTED = 1000;
const MAX_IMPORTS_AT_ONCE = 2;
const EVENTS_PER_COMMIT = 100;
const FILE = "the upload";

const optionalText = (description: string) => Type.Optional(Type.String({ description }));
const count = (description: string) => Type.Integer({ description });

const Query = closed({
  map: Type.Optional(Type.Array(Type.String(), { description: "FIELD=COLUMN; repeatable" })),
  ...Object.fromEntries(SETTING_NAMES.map((name) => [spelled(name, "_"), optionalText(SETTINGS[name].description)])),
  label_delay: optionalText("how long until a row's label is known (default: 7d)"),
  live: Type.Optional(choice(["true", "false"])),
  dry_run: Type.Optional(choice(["true", "false"])),
});

const Report = closed({
  format: Type.String(),
  map: Type.Record(Type.String(), Type.String(), { description: "The column of each field" }),
  metadata: Type.Array(Type.String(), { description: "The other columns" }),
  withheld: Type.Array(Type.String(), { description: "The columns left out, since they could give a label away" }),
  notes: Type.Array(Type.String()),
  rows: count("All that the file has, but for its header and empty rows"),
  imported: count("Rows that were stored. None in a dry run."),
  known: count("Rows that the store had already"),
  repeated: count("Rows that repeat an earlier one, and count once"),
  skipped: count("Titles, totals and the like"),
  rejected: count("Rows that could not be taken"),
  reports: count("New events that report the rows' labels, outcomes and step-ups"),
  rejects: Type.Array(
    closed({ line: Type.Integer(), column: nullable(Type.String()), cause: Type.String(), row: Type.String() }),
    { description: `The first ${MAX_REJECTS_LISTED}` },
  ),
});

export type ImportReport = Static<typeof Report>;

type Service = { intake: Intake; lane: Lane };

export function importRoutes(service: Service): Route[] {
  let running = 0;
  return [
    route({
      id: "importFile",
      method: "POST",
      path: "/v1/imports",
      summary: "Load a file of past events: CSV, TSV, JSON, NDJSON or xlsx, plain or gzipped",
      scope: "import",
      query: Query,
      takesFile: true,
      bodyLimit: BODY_LIMIT,
      response: Report,
      async handle({ caller, query, file }) {
        if (query.live === "true" && !caller.scopes.includes("decide")) {
          throw new AssayError("forbidden", 'With live=true, this also needs the scope "decide".');
        }
        if (running >= MAX_IMPORTS_AT_ONCE) {
          throw new AssayError("overloaded", "Other imports are under way.", { limit: MAX_IMPORTS_AT_ONCE });
        }
        running++;
        try {
          return await importUpload(service, caller, query, file as Upload);
        } catch (error) {
          if (!(error instanceof AssayError)) throw error;
          throw new AssayError(error.code, forQuery(error.message).replace(/^the /, "The "), error.details);
        } finally {
          running--;
        }
      },
    }),
  ];
}

async function importUpload(
  service: Service,
  caller: Caller,
  query: Static<typeof Query>,
  { chunks, stopping: signal }: Upload,
): Promise<Static<typeof Report>> {
  const options = readOptions(query.map ?? [], (setting) => (query as Record<string, unknown>)[spelled(setting, "_")]);
  const labelDelayMs = labelDelayOf(query.label_delay);
  // Most servers never read a file.
  const [{ RowSet }, { audienceOf, Importer }, { spoolInput }, { keptText }] = await Promise.all([
    import("../rows/row-set.js"),
    import("./importer.js"),
    import("../files/input.js"),
    import("../files/rejects-file.js"),
  ]);
  const found: Pick<Static<typeof Report>, "format" | "map" | "metadata" | "withheld" | "notes" | "rejects"> = {
    format: "",
    map: {},
    metadata: [],
    withheld: [],
    notes: [],
    rejects: [],
  };
  const observer: Observer = {
    describe: (_file, { format, map, metadata, withheld }) => Object.assign(found, { format, map, metadata, withheld }),
    note: (_file, text) => found.notes.push(forQuery(text)),
    reject(_file, { line, column = null, cause, text }) {
      if (found.rejects.length >= MAX_REJECTS_LISTED) return;
      found.rejects.push({ line, column, cause: forQuery(cause), row: keptText(text).slice(0, MAX_ROW_LENGTH_LISTED) });
    },
  };
  const rows = new RowSet({ keepsFileOrder: false, now: service.lane.clock() }, observer);
  let input: Input | undefined;
  try {
    input = await spoolInput(FILE, chunks);
    await rows.read(input, {
      options,
      audience: audienceOf(caller.organization),
      maxBytes: MAX_UNZIPPED_BYTES,
      signal,
    });
    await rows.finish();
    const isLive = query.live === "true";
    const settings = { caller, labelDelayMs, eventsPerCommit: EVENTS_PER_COMMIT, isLive, signal };
    const importer = new Importer(service, rows, settings);
    if (query.dry_run !== "true") await importer.run();
    const { skipped, rejected } = rows.counts;
    found.rejects.sort((a, b) => a.line - b.line);
    return { ...found, rows: rows.total, ...importer.counts, repeated: rows.repeats, skipped, rejected };
  } finally {
    rows.close();
    await input?.close();
  }
}

function labelDelayOf(text: string | undefined): number {
  const delayMs = text === undefined ? DEFAULT_LABEL_DELAY_MS : text === "0" ? 0 : parseDuration(text);
  if (delayMs !== null) return delayMs;
  throw new AssayError("invalid_request", '"label_delay" must be a duration such as 24h or 7d.', {
    field: "label_delay",
  });
}

/** The reader's messages name flags, and an upload has parameters for them. */
function forQuery(message: string): string {
  return message.replace(
    /(?<![\w"-])--([a-z]+(?:-[a-z]+)?)( (?=\S+=|dmy|mdy|point|comma|payment|refund))?/g,
    (_, flag, space) => {
      return `${flag.replace("-", "_")}${space === undefined ? "" : "="}`;
    },
  );
}
