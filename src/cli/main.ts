import { delimiter } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_CACHED_ROWS, DEFAULT_FALLBACK, DEFAULT_REDIS_DEADLINE_MS } from "../cluster/defaults.js";
import { AssayError } from "../errors.js";
import { ENTITY_KINDS } from "../event/event.js";
import { ACTIONS } from "../event/status.js";
import { DAY_MS, parseDuration } from "../event/time.js";
import { DEFAULT_LABEL_DELAY_MS } from "../files/mapped-row.js";
import { SETTING_NAMES, SETTINGS, spelled } from "../files/read-options.js";
import { mailOptions } from "../mail/outbound/flags.js";
import { notificationOptions } from "../notifications/settings.js";
import { peopleOptions } from "../people/flags.js";
import { judgeOptions } from "../reasons/settings.js";
import { simSwapOptions } from "../takeover/sim-swap/settings.js";
import { VERSION } from "../version.js";
import type { AuditFlags } from "./audit.js";
import type { DemoFlags } from "./demo.js";
import { port } from "./flag-values.js";
import type { ImportFlags } from "./import.js";
import type { McpFlags } from "./mcp.js";
import type { MigrateFlags } from "./migrate.js";
import type { ReplayFlags } from "./replay.js";
import type { ServeFlags } from "./serve.js";

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function collectPaths(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(delimiter).filter((path) => path !== "")];
}

function duration(text: string): number {
  const durationMs = text === "0" ? 0 : parseDuration(text);
  if (durationMs === null) throw new InvalidArgumentError("Give a duration such as 30m, 24h or 7d.");
  return durationMs;
}

function origin(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url !== undefined && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  if (text === "") return text;
  throw new InvalidArgumentError("Give a URL without a path, such as https://assay.example.com.");
}

function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,9}$/.test(text)) throw new InvalidArgumentError("Give a whole number from 1.");
  return Number(text);
}

/** A switch without a value would be turned on by any text in its variable, also by "false". */
function onOrOff(text: string): boolean {
  if (!/^(true|1|false|0|)$/i.test(text)) throw new InvalidArgumentError("Give true or false.");
  return /^(true|1)$/i.test(text);
}

/** `--key-file` is also `ASSAY_KEY_FILE`. */
function fromEnvironment(option: Option): Option {
  return option.env(`ASSAY_${option.name().toUpperCase().replaceAll("-", "_")}`);
}

function finish(exitCode: number): void {
  process.exitCode = exitCode;
}

const DEFAULT_HOST = "127.0.0.1";
const DEFAULT_PORT = 4680;

const data = (): Option => new Option("--data <dir>", "the data folder").default("assay-data");
const portOption = (): Option =>
  new Option("--port <port>", "the port; 0 for any free one").argParser(port).default(DEFAULT_PORT);
const host = (): Option => new Option("--host <host>", "the address to listen on").default(DEFAULT_HOST);
const database = (): Option => new Option("--database <url>", "a cluster's PostgreSQL: postgres://…");
const redis = (): Option => new Option("--redis <url>", "a cluster's Redis or Redis Cluster: redis://… or rediss://…");
const keyFile = (): Option => new Option("--key-file <file>", "the master key (default: kept with the data)");
const policy = (): Option =>
  new Option("--policy <path>", "a .rules file or a folder of them; repeatable").argParser(collectPaths);
const mmdb = (): Option => new Option("--mmdb <file>", "an MMDB file of IP data; repeatable").argParser(collectPaths);
const lateness = (): Option =>
  new Option("--lateness <duration>", "how late an event may be and still be exact")
    .argParser(duration)
    .default(DAY_MS, "24h");

/** Gives a command the files and flags of the reader. */
function readingEvents(command: Command): Command {
  command
    .argument("<files...>", "CSV, TSV, JSON, NDJSON or xlsx, plain or gzipped; - for standard input")
    .optionsGroup("Reading:")
    .option("--map <field=column>", "the column that holds a field, in place of the guess; repeatable", collect)
    .option("--mapping <file>", "a saved mapping, which other flags override")
    .option("--save-mapping <file>", "save how the first file was read");
  for (const setting of SETTING_NAMES) {
    const { placeholder, description } = SETTINGS[setting];
    command.option(`--${spelled(setting, "-")}${placeholder ? ` <${placeholder}>` : ""}`, description);
  }
  return command
    .option("--rejects <file>", "where rows that cannot be taken go (default: NAME.rejects.csv, here)")
    .addOption(
      new Option("--label-delay <duration>", "how long until a row's label is known")
        .argParser(duration)
        .default(DEFAULT_LABEL_DELAY_MS, "7d"),
    )
    .optionsGroup("Options:");
}

/** A folder named by a flag outranks a cluster named by a variable. */
function isFolderMeant(command: Command): boolean {
  return command.getOptionValueSource("data") === "cli" && command.getOptionValueSource("database") === "env";
}

// Each command loads its own code, so that `assay check` does not wait for a web server.
const program = new Command("assay").description("A risk decision engine.").version(VERSION);

const serve = program
  .command("serve")
  .description("run the HTTP API and the console")
  .action(async (flags: ServeFlags) => (await import("./serve.js")).serve(flags));
for (const option of [
  data(),
  portOption(),
  host(),
  new Option("--public-url <url>", "where people reach the server, for links and single sign-on").argParser(origin),
  ...peopleOptions(),
  ...notificationOptions(),
  ...mailOptions(),
  new Option("--enable-scan [true|false]", "let anyone ask /v1/scan what a store advertises").argParser(onOrOff),
  ...judgeOptions(),
  ...simSwapOptions(),
  new Option(
    "--evm-rpc <chain=url>",
    "a chain's JSON-RPC, for the envelope check; repeatable, and safer in the environment",
  ).argParser(collect),
  new Option(
    "--evm-token <chain:address:currency:decimals>",
    "a token to price in raw transactions; repeatable",
  ).argParser(collect),
  policy(),
  mmdb(),
  lateness(),
  keyFile(),
  new Option("--streams <file>", "a YAML file of Kafka and NATS sources and sinks"),
  new Option("--admin-key <key>", "an API key with every scope; safer in the environment"),
  new Option("--max-waiting <events>", "how many events may wait before requests get 503 (default: 50000)").argParser(
    wholeNumber,
  ),
  new Option("--drain <duration>", "how long to go on answering, unready, once told to stop")
    .argParser(duration)
    .default(0),
  database(),
  redis(),
  new Option("--fallback <action>", "the mildest action while Redis is out of reach")
    .choices(ACTIONS)
    .default(DEFAULT_FALLBACK),
  new Option("--redis-deadline <ms>", "how long a decision waits for Redis")
    .argParser(wholeNumber)
    .default(DEFAULT_REDIS_DEADLINE_MS),
  new Option("--cached-rows <rows>", "how many rows of windows a node keeps")
    .argParser(wholeNumber)
    .default(DEFAULT_CACHED_ROWS),
]) {
  serve.addOption(fromEnvironment(option));
}

program
  .command("demo")
  .description("run a server on a throwaway folder, with simulated traffic and attacks")
  .addOption(portOption())
  .addOption(host())
  .addOption(
    new Option("--history <duration>", "how much of a past to simulate first, up to 7d")
      .argParser(duration)
      .default(DAY_MS, "24h"),
  )
  .action(async (flags: DemoFlags) => (await import("./demo.js")).demo(flags));

readingEvents(program.command("replay"))
  .description("decide the rows of files, storing nothing")
  .addOption(policy())
  .option("--keep-order", "decide in file order, not time order")
  .addOption(
    new Option("--hindsight <kind>", "print one line for each entity of a kind, judged with every row known").choices(
      ENTITY_KINDS,
    ),
  )
  .addOption(
    new Option("--format <format>", "default: table on a terminal, else ndjson").choices(["table", "ndjson", "csv"]),
  )
  .option("--list <name=file>", "a list, one item a line; repeatable", collect)
  .option("--threats <file>", "a threat feed, with any settings as in list.txt,weight=0.5; repeatable", collect)
  .option("--rates <file>", "exchange rates, as CSV or JSON")
  .option("--bins <file>", "a card BIN table, as CSV or JSON")
  .addOption(mmdb())
  .addOption(lateness())
  .action(async (files: string[], flags: ReplayFlags) =>
    finish(await (await import("./replay.js")).replay(files, flags)),
  );

const importing = readingEvents(program.command("import"))
  .description("load past events into a server's store, so that its windows are warm")
  .option("--organization <id>", "whose history it is (default: the first one's)")
  .action(async (files: string[], flags: ImportFlags, command: Command) => {
    const meant = isFolderMeant(command) ? { ...flags, database: "", redis: "" } : flags;
    finish(await (await import("./import.js")).importFiles(files, meant));
  });
for (const option of [data(), database(), redis(), keyFile(), policy(), mmdb(), lateness()]) {
  importing.addOption(fromEnvironment(option));
}

program
  .command("check")
  .description("type-check packs")
  .argument("<paths...>", ".rules files, or folders of them")
  .action(async (paths: string[]) => finish((await import("./check.js")).check(paths)));

program
  .command("test")
  .description("run the .test.yaml files beside packs")
  .argument("[paths...]", "packs, test files or folders (default: this folder)")
  .action(async (paths: string[]) => finish((await import("./test.js")).test(paths)));

program
  .command("audit")
  .description("work with the audit log")
  .command("verify")
  .description("check every hash of the audit log, and every decision against it")
  .addOption(fromEnvironment(data()))
  .addOption(fromEnvironment(database()))
  .action(async (flags: AuditFlags, command: Command) => {
    finish(await (await import("./audit.js")).verify(isFolderMeant(command) ? { data: flags.data } : flags));
  });

program
  .command("migrate")
  .description("copy a data folder into an empty PostgreSQL database")
  .addOption(fromEnvironment(data()))
  .addOption(fromEnvironment(database()).makeOptionMandatory())
  .addOption(fromEnvironment(keyFile()))
  .action(async (flags: MigrateFlags) => (await import("./migrate.js")).migrate(flags));

program
  .command("mcp")
  .description("run an MCP server on standard input and output, for the agent whose key is in ASSAY_AGENT_KEY")
  .addOption(
    fromEnvironment(new Option("--url <url>", "where Assay listens").default(`http://${DEFAULT_HOST}:${DEFAULT_PORT}`)),
  )
  .action(async (flags: McpFlags) => (await import("./mcp.js")).mcp(flags));

// A reader such as `head` may close the pipe early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (program.args[0] === "serve" || program.args[0] === "demo") return;
  if (error.code !== "EPIPE") console.error(`Cannot write the output: ${error.message}`);
  process.exit(error.code === "EPIPE" ? 0 : 1);
});

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof AssayError ? error.message : error);
  finish(1);
}
