import type { Database } from "../store/store.js";
import { type AuditPlace, emptyHead } from "./chain.js";

const DECISION_ENTRY = '{"kind":"decision"%';

export interface Chain {
  organization: string;
  writer: string;
}

function entriesOf(database: Database, chain: Chain) {
  return database
    .selectFrom("audit")
    .select(["position", "entry", "hash"])
    .where((row) => row.and({ ...chain }));
}

/** Where a chain records a decision. Its decisions are in the order of their sequences, so this halves its way there. */
export async function positionOfDecision(database: Database, chain: Chain, sequence: number): Promise<number> {
  const entries = entriesOf(database, chain).limit(1);
  const decisions = entries.where("entry", "like", DECISION_ENTRY).orderBy("position");
  let low = 1;
  let high = (await entries.orderBy("position", "desc").executeTakeFirst())?.position ?? 0;
  while (low <= high) {
    const middle = Math.floor((low + high) / 2);
    const next = await decisions.where("position", ">=", middle).where("position", "<=", high).executeTakeFirst();
    const found: number = next === undefined ? Infinity : JSON.parse(next.entry).sequence;
    if (next === undefined || found > sequence) high = middle - 1;
    else if (found < sequence) low = next.position + 1;
    else return next.position;
  }
  throw new Error(`Chain ${chain.writer} does not record the decision ${sequence}.`);
}

export async function entryAt(
  database: Database,
  chain: Chain,
  position: number,
): Promise<AuditPlace & { entry: string }> {
  const { organization, writer } = chain;
  const [row, before = emptyHead(organization, writer)] = await entriesOf(database, chain)
    .where("position", "in", [position, position - 1])
    .orderBy("position", "desc")
    .execute();
  if (row?.position !== position) throw new Error(`Chain ${writer} has no entry ${position}.`);
  return { ...row, writer, previous: before.hash };
}
