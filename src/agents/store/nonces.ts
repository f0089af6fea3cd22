import { sql } from "kysely";
import { MINUTE_MS } from "../../event/time.js";
import type { Lane } from "../../store/lane.js";

const ROWS_PER_ROUND = 5000;
/** Another node's clock may be this far behind, and still take the credential for fresh. */
const GRACE_MS = 10 * MINUTE_MS;

/** Deletes one round of the nonces that are past their time. Returns whether more may be. */
export async function forgetNonces(lane: Lane): Promise<boolean> {
  const due = lane.store.primary
    .selectFrom("nonces")
    .select(["organization", "key"])
    .where("expires_at", "<", Math.floor(lane.clock()) - GRACE_MS)
    .limit(ROWS_PER_ROUND);
  const { length } = await due.execute();
  if (length === 0) return false;
  await lane.run(({ writes, database }) =>
    writes.execute(database.deleteFrom("nonces").where(sql<boolean>`(organization, key) in ${due}`)),
  );
  return length === ROWS_PER_ROUND;
}
