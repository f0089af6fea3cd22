import { formatTime, HOUR_MS } from "../../../event/time.js";
import type { Log } from "../../../log.js";
import type { Change } from "../../../store/change.js";
import type { Tenant } from "../tenants/rows.js";
import type { Gap } from "../tenants/terms.js";

const MAX_GAPS = 20;
/** Blobs that are lost one after another make one gap. */
const JOINED_WITHIN_MS = HOUR_MS;

/** The tenant's `gaps` with these added. The operator is told once that is saved. */
export function withGaps(change: Change, tenant: Tenant, found: readonly Gap[], log: Log): string {
  const gaps: Gap[] = JSON.parse(tenant.gaps);
  for (const gap of found) {
    const near = gaps.find(
      ({ from, until, reason }) =>
        reason === gap.reason && gap.from <= until + JOINED_WITHIN_MS && gap.until >= from - JOINED_WITHIN_MS,
    );
    if (near !== undefined) {
      near.from = Math.min(near.from, gap.from);
      near.until = Math.max(near.until, gap.until);
      continue;
    }
    gaps.push({ ...gap });
    const since = formatTime(gap.from);
    change.onCommit(() =>
      log(`Records of the Microsoft 365 tenant ${tenant.id} are lost from ${since} (${gap.reason}).`),
    );
  }
  return JSON.stringify(gaps.slice(-MAX_GAPS));
}
