import { verifyAudit } from "../audit/verify.js";
import { printable } from "../event/text.js";
import { readSqliteStore } from "../store/sqlite/open.js";

export async function verify(folder: string): Promise<number> {
  const results = await readSqliteStore(folder, verifyAudit);
  if (results.length === 0) {
    console.error(`${folder} holds no audit log.`);
    return 1;
  }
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
