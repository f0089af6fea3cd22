import { isObject } from "../event/json.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import { type ChainHead, decisionEntry, emptyHead, nextHead, personalDigest, sha256 } from "./chain.js";

const PAGE_SIZE = 2000;

export interface Verification {
  organization: string;
  /** The last sound entry of each writer's chain. */
  heads: (ChainHead & { writer: string })[];
  decisions: number;
  /** Decisions whose personal data is gone, so that only their entries could be checked. */
  erased: number;
  policies: number;
  /** The first thing found wrong. */
  fault?: string;
}

type Entry = Record<string, unknown>;

/** Checks every chain, and that the stored decisions and policies are exactly those that the chains record. */
export async function verifyAudit(database: Database): Promise<Verification[]> {
  const organizations = await database
    .selectFrom("organizations")
    .select("id")
    .union(database.selectFrom("audit").select("organization as id"))
    .union(database.selectFrom("events").select("organization as id"))
    .orderBy("id")
    .execute();
  const results: Verification[] = [];
  for (const { id } of organizations) {
    const result: Verification = { organization: id, heads: [], decisions: 0, erased: 0, policies: 0 };
    const fault = (await checkChains(database, result)) ?? (await findUnrecorded(database, result));
    results.push(fault === undefined ? result : { ...result, fault });
  }
  return results;
}

async function checkChains(database: Database, result: Verification): Promise<string | undefined> {
  const { organization } = result;
  const entries = database.selectFrom("audit").where("organization", "=", organization);
  const writers = await entries.select("writer").distinct().execute();
  if (writers.length === 0) return "It has no audit log.";
  for (const { writer } of writers) {
    const head = { ...emptyHead(organization, writer), writer };
    result.heads.push(head);
    const chain = entries.selectAll().where("writer", "=", writer).orderBy("position").limit(PAGE_SIZE);
    for (
      let page = await chain.execute();
      page.length > 0;
      page = await chain.where("position", ">", head.position).execute()
    ) {
      const parsed = page.map(({ entry }) => parse(entry));
      const events = await eventsNamedBy(database, organization, parsed);
      for (const [index, row] of page.entries()) {
        const expected = nextHead(head, row.entry);
        const entry = parsed[index] as Entry;
        let fault: string | undefined;
        if (row.position !== expected.position) fault = "is missing";
        else if (row.hash !== expected.hash) fault = "does not match its hash";
        else if (entry.kind === "decision") fault = checkDecision(row, entry, events, result);
        else if (entry.kind === "policy.activated") fault = await checkPolicy(database, entry, result);
        if (fault !== undefined) return `Entry ${expected.position} of chain ${writer} ${fault}.`;
        Object.assign(head, expected);
      }
    }
  }
  return undefined;
}

function parse(text: string | null): Entry {
  try {
    const value: unknown = JSON.parse(text ?? "");
    return isObject(value) ? value : {};
  } catch {
    return {};
  }
}

async function eventsNamedBy(
  database: Database,
  organization: string,
  entries: readonly Entry[],
): Promise<Map<unknown, Tables["events"]>> {
  const sequences = entries.map(({ sequence }) => sequence).filter((sequence) => typeof sequence === "number");
  if (sequences.length === 0) return new Map();
  const events = database.selectFrom("events").selectAll().where("organization", "=", organization);
  const rows = await events.where("sequence", "in", sequences).execute();
  return new Map(rows.map((row) => [row.sequence, row]));
}

function checkDecision(
  { entry: text, writer }: Tables["audit"],
  entry: Entry,
  events: Map<unknown, Tables["events"]>,
  result: Verification,
): string | undefined {
  const row = events.get(entry.sequence);
  if (row === undefined) return "records a decision that is no longer stored";
  const erased = [row.id, row.entities, row.event, row.decision, row.facts, row.salt].every(
    (column) => column === null,
  );
  const digest = erased ? String(entry.digest) : personalDigest(row);
  if (decisionEntry(row, digest) !== text || row.writer !== writer || (!erased && parse(row.event).id !== row.id)) {
    return `does not match the stored decision with sequence ${row.sequence}`;
  }
  result.decisions++;
  if (erased) result.erased++;
  return undefined;
}

async function checkPolicy(database: Database, entry: Entry, result: Verification): Promise<string | undefined> {
  const { version, digest } = isObject(entry.details) ? entry.details : ({} as Entry);
  const row = await database
    .selectFrom("policy_versions")
    .select("packs")
    .where((row) => row.and({ organization: result.organization, version: Number(version) }))
    .executeTakeFirst();
  if (row === undefined || sha256(row.packs) !== digest) return `does not match the stored policy version ${version}`;
  result.policies++;
  return undefined;
}

async function findUnrecorded(database: Database, result: Verification): Promise<string | undefined> {
  const tables = [
    ["events", "decisions"],
    ["policy_versions", "policies"],
  ] as const;
  for (const [table, noun] of tables) {
    const { count } = await database
      .selectFrom(table)
      .select((row) => row.fn.countAll<number>().as("count"))
      .where("organization", "=", result.organization)
      .executeTakeFirstOrThrow();
    if (count !== result[noun]) return `The store holds ${count} ${noun}, and the log records ${result[noun]}.`;
  }
  return undefined;
}
