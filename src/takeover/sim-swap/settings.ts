import { createPrivateKey, type KeyObject } from "node:crypto";
import { readFileSync } from "node:fs";
import { Option } from "commander";
import { upTo } from "../../cli/flag-values.js";
import { AssayError, quote } from "../../errors.js";
import { EVENT_TYPE } from "../../event/fields.js";

export const GRANTS = ["client_credentials", "ciba", "jwt_bearer"] as const;
/** A look-up that has missed its deadline goes on for this long in all, so that the next event has its answer. */
export const LOOK_UP_LIMIT_MS = 10_000;
const DEFAULT_DEADLINE_MS = 500;
const DEFAULT_TYPES = "login,signing,account_change";
const DEFAULT_SCOPE = "dpv:FraudPreventionAndDetection sim-swap:retrieve-date";

export interface SimSwapFlags {
  /** The API's root, with its version. There is no look-up without it. */
  simSwapUrl?: string | undefined;
  simSwapTokenUrl?: string | undefined;
  simSwapGrant?: (typeof GRANTS)[number] | undefined;
  simSwapCibaUrl?: string | undefined;
  simSwapClientId?: string | undefined;
  simSwapKeyFile?: string | undefined;
  simSwapKeyId?: string | undefined;
  simSwapScope?: string | undefined;
  simSwapDeadline?: number | undefined;
  simSwapTypes?: string | undefined;
}

export interface SimSwapSettings extends SimSwapFlags {
  /** The client's secret or, without a token URL, a bearer token. */
  simSwapSecret?: string | undefined;
}

/** How Assay gets its tokens from the carrier. */
export interface CarrierClient {
  id: string;
  tokenUrl: string;
  grant: (typeof GRANTS)[number];
  cibaUrl: string | undefined;
  scope: string;
  proof: { key: KeyObject; keyId: string | undefined } | { secret: string };
}

export interface CarrierSetup {
  url: string;
  /** A text is a bearer token that does not change. */
  access: CarrierClient | string;
  deadlineMs: number;
  types: ReadonlySet<string>;
}

export function simSwapOptions(): Option[] {
  return [
    new Option("--sim-swap-url <url>", "a carrier's CAMARA SIM Swap API, such as https://…/sim-swap/v2"),
    new Option("--sim-swap-token-url <url>", "its token endpoint; without one, ASSAY_SIM_SWAP_SECRET is the token"),
    new Option("--sim-swap-grant <grant>", "how to get a token (default: client_credentials)").choices(GRANTS),
    new Option("--sim-swap-ciba-url <url>", "its backchannel authentication endpoint, for ciba"),
    new Option("--sim-swap-client-id <id>", "the client, whose secret is ASSAY_SIM_SWAP_SECRET"),
    new Option("--sim-swap-key-file <file>", "the client's private key as PEM, in place of a secret"),
    new Option("--sim-swap-key-id <kid>", "the id under which the carrier knows that key"),
    new Option("--sim-swap-scope <scope>", "the purpose and scope to ask for").default(DEFAULT_SCOPE),
    new Option("--sim-swap-deadline <ms>", "how long an event waits for the carrier")
      .argParser(upTo(LOOK_UP_LIMIT_MS))
      .default(DEFAULT_DEADLINE_MS),
    new Option("--sim-swap-types <types>", "the types of event whose phone is looked up").default(DEFAULT_TYPES),
  ];
}

/** The secret has no flag, since every user of a machine can read a command line. */
export function simSwapSettings(flags: SimSwapFlags, environment: NodeJS.ProcessEnv): SimSwapSettings {
  const own = Object.entries(flags).filter(([name]) => name.startsWith("simSwap"));
  return { ...Object.fromEntries(own), simSwapSecret: environment.ASSAY_SIM_SWAP_SECRET?.trim() };
}

/** Undefined if the operator has named no carrier. */
export function readCarrierSetup(settings: SimSwapSettings): CarrierSetup | undefined {
  const { simSwapUrl, simSwapTokenUrl, simSwapSecret, simSwapTypes = DEFAULT_TYPES } = settings;
  if (!simSwapUrl) {
    if (simSwapTokenUrl || simSwapSecret) throw needs("A SIM-swap look-up", "--sim-swap-url");
    return undefined;
  }
  const types = simSwapTypes.toLowerCase().match(/[^\s,]+/g) ?? [];
  const odd = types.find((type) => !EVENT_TYPE.test(type));
  if (odd !== undefined) throw new AssayError("invalid_setup", `--sim-swap-types has ${quote(odd)}, which is no type.`);
  const access = simSwapTokenUrl ? clientOf(simSwapTokenUrl, settings) : simSwapSecret;
  if (!access) throw needs("--sim-swap-url", "--sim-swap-token-url, or a token in ASSAY_SIM_SWAP_SECRET");
  return {
    url: checkedUrl(simSwapUrl, "--sim-swap-url").replace(/(\/retrieve-date)?\/*$/, ""),
    access,
    deadlineMs: settings.simSwapDeadline ?? DEFAULT_DEADLINE_MS,
    types: new Set(types),
  };
}

function clientOf(tokenUrl: string, settings: SimSwapSettings): CarrierClient {
  const { simSwapClientId: id, simSwapKeyFile: keyFile, simSwapSecret: secret, simSwapCibaUrl: cibaUrl } = settings;
  const { simSwapGrant: grant = "client_credentials" } = settings;
  if (!id) throw needs("--sim-swap-token-url", "--sim-swap-client-id");
  if (grant === "ciba" && !cibaUrl) throw needs("The grant ciba", "--sim-swap-ciba-url");
  if (grant === "jwt_bearer" && !keyFile) throw needs("The grant jwt_bearer", "--sim-swap-key-file");
  const proof = keyFile ? { key: readKey(keyFile), keyId: settings.simSwapKeyId || undefined } : secret && { secret };
  if (!proof) throw needs("--sim-swap-client-id", "--sim-swap-key-file or ASSAY_SIM_SWAP_SECRET");
  return {
    id,
    tokenUrl: checkedUrl(tokenUrl, "--sim-swap-token-url"),
    grant,
    cibaUrl: cibaUrl ? checkedUrl(cibaUrl, "--sim-swap-ciba-url") : undefined,
    scope: settings.simSwapScope || DEFAULT_SCOPE,
    proof,
  };
}

function readKey(file: string): KeyObject {
  try {
    const key = createPrivateKey(readFileSync(file));
    if (key.asymmetricKeyType === "rsa" || key.asymmetricKeyDetails?.namedCurve === "prime256v1") return key;
  } catch {
    // The parser's own message says no more than the one below.
  }
  throw new AssayError("invalid_setup", `--sim-swap-key-file must name an RSA or P-256 private key, as PEM: ${file}`);
}

function checkedUrl(text: string, flag: string): string {
  if (/^https?:\/\/[^?#@]+$/.test(text) && URL.canParse(text)) return text;
  throw new AssayError("invalid_setup", `${flag} must be an https:// URL, without a query or a password.`);
}

function needs(what: string, other: string): AssayError {
  return new AssayError("invalid_setup", `${what} needs ${other}.`);
}
