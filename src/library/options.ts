import { randomBytes } from "node:crypto";
import { DEFAULT_LATENESS_MS, Pipeline } from "../engine/pipeline.js";
import { NO_VAULT } from "../engine/vault.js";
import { type Bin, BinTable, readBins } from "../enrichment/bins.js";
import { IpLocator } from "../enrichment/ip-locator.js";
import { type Rate, RateTable, readRates } from "../enrichment/rates.js";
import { ReferenceData } from "../enrichment/reference-data.js";
import { AssayError, quote } from "../errors.js";
import { protectCardNumbers, type Tokenizer } from "../event/card-number.js";
import { DEFAULT_CURRENCY } from "../event/currency.js";
import type { Draft } from "../event/event.js";
import { readField } from "../event/read-event.js";
import type { Clock } from "../event/time.js";
import { compilePolicy, type PackSource, type Policy } from "../language/policy.js";
import type { ValueList } from "../language/reference.js";
import { loadPacks } from "../policies/pack-files.js";
import { ProtectedList } from "../reference/protected-list.js";
import { createVault } from "../store/keyring.js";
import { KEY_BYTES } from "../store/master-key.js";
import { addFeed, type ThreatFeed } from "../takeover/intel/in-memory.js";

export interface EngineOptions {
  /** The text of one pack, or several packs. By default, the packs that ship with Assay. */
  policy?: string | readonly PackSource[] | undefined;
  clock?: Clock | undefined;
  /** For events that name none. USD by default. */
  currency?: string | undefined;
  /** How far behind the latest event another may be and still be exact. 24 hours by default. */
  latenessMs?: number | undefined;
  lists?: Readonly<Record<string, Iterable<string>>> | undefined;
  rates?: readonly Rate[] | undefined;
  bins?: readonly Bin[] | undefined;
  /** Sources of threat intelligence. What they give no time for holds at every time. */
  threats?: readonly ThreatFeed[] | undefined;
  /** Paths of MMDB files, asked in order before the bundled country database. */
  ipDatabases?: readonly string[] | undefined;
}

export interface Setup {
  pipeline: Pipeline;
  reference: ReferenceData;
  clock: Clock;
  currency: string;
  /** Behind the fingerprints in this setup's events and lists. Its key is random, so no other setup shares them. */
  token: Tokenizer;
  /** Replaces a draft's card numbers by their fingerprints. */
  protect(draft: Draft): void;
}

/** A caller without types could pass numbers, or one text, and the list would then match nothing. */
export function readList(name: string, items: Iterable<string>, token: Tokenizer): ValueList {
  const all: unknown[] = typeof items === "object" && Symbol.iterator in (items ?? {}) ? [...items] : [null];
  if (all.every((item) => typeof item === "string")) return new ProtectedList(all, token);
  throw new AssayError("invalid_request", `The list ${quote(name)} must be an array or a set of texts.`);
}

/**
 * Everything needed to decide in memory.
 * @param checked the options' policy, if the caller has compiled it already
 */
export function setUp(options: EngineOptions, checked?: Policy): Setup {
  const { policy = loadPacks(), clock = Date.now, latenessMs = DEFAULT_LATENESS_MS } = options;
  if (!(latenessMs >= 0)) throw new AssayError("invalid_request", '"latenessMs" must be a number, 0 or more.');
  const reference = new ReferenceData(new IpLocator(options.ipDatabases));
  reference.rates = new RateTable(readRates(options.rates ?? []));
  reference.bins = new BinTable(readBins(options.bins ?? []));
  const { token } = createVault(randomBytes(KEY_BYTES));
  for (const [name, items] of Object.entries(options.lists ?? {})) {
    reference.lists.set(name, readList(name, items, token));
  }
  for (const feed of options.threats ?? []) addFeed(reference.intel, feed, 0);
  const compiled = checked ?? compilePolicy(typeof policy === "string" ? [{ name: "policy", source: policy }] : policy);
  return {
    pipeline: new Pipeline(compiled, { reference, vault: NO_VAULT, latenessMs }),
    reference,
    clock: () => Math.floor(clock()),
    currency: readField("currency", options.currency ?? DEFAULT_CURRENCY) as string,
    token,
    protect: (draft) => protectCardNumbers(draft, token),
  };
}
