import { type Verification, verifyAudit } from "../audit/verify.js";
import { printable } from "../event/text.js";
import { describeDatabase, readPostgresStore } from "../store/postgres/open.js";
import { readSqliteStore } from "../store/sqlite/open.js";

export interface AuditFlags {
  data: string;
  database?: string;
}

export async function verify({ data, database }: AuditFlags): Promise<number> {
  const results = database ? await readPostgresStore(database, verifyAudit) : await readSqliteStore(data, verifyAudit);
  if (results.length === 0) {
    console.error(`${database ? describeDatabase(database) : data} holds no audit log.`);
    return 1;
  }
  return report(results);
}

/** Returns the exit code. */
export function report(results: readonly Verification[]): number {
  for (const { organization, heads, decisions, erased, policies, fault } of results) {
    if (fault !== undefined) {
      console.log(printable(`${organization}: BROKEN. ${fault}`));
      continue;
    }
    console.log(printable(`${organization}: ok (decisions: ${decisions}, erased: ${erased}, policies: ${policies})`));
    for (const { writer, position, hash } of heads) {
      console.log(printable(`  chain ${writer} ends at entry ${position}: ${hash}`));
    }
  }
  return results.some(({ fault }) => fault !== undefined) ? 1 : 0;
}
