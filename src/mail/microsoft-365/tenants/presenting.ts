import { formatDuration, formatTime } from "../../../event/time.js";
import { presentPollState } from "../../../outbound/polling/settings.js";
import type { Database } from "../../../store/store.js";
import { backlogOf } from "../collecting/blobs.js";
import type { Tenant } from "./rows.js";
import type { TenantJson } from "./schemas.js";
import type { Gap } from "./terms.js";

/** What the API and the audit log may show of a tenant's settings. */
export function settingsOf(tenant: Tenant) {
  const { id, name, tenant_id, client_id, cloud, login_url, api_url, backfill } = tenant;
  const [enabled, interval] = [tenant.enabled === 1, formatDuration(tenant.interval_ms)];
  return { id, name, tenant_id, client_id, cloud, login_url, api_url, backfill, enabled, interval };
}

export async function presentTenant(database: Database, tenant: Tenant): Promise<TenantJson> {
  const { listed_until, last_refusal } = tenant;
  const { count, oldest } = await backlogOf(database, tenant);
  const gaps: Gap[] = JSON.parse(tenant.gaps);
  return {
    ...settingsOf(tenant),
    status: statusOf(tenant),
    ...presentPollState(tenant),
    collected_until: listed_until === null ? null : formatTime(Math.min(listed_until, oldest ?? Infinity)),
    waiting_blobs: count,
    counts: JSON.parse(tenant.counts),
    last_refusal,
    gaps: gaps.map(({ from, until, reason }) => ({ from: formatTime(from), until: formatTime(until), reason })),
    created_at: formatTime(tenant.created_at),
  };
}

function statusOf({ enabled, error, succeeded_at }: Tenant): TenantJson["status"] {
  if (!enabled) return "paused";
  if (error !== null) return "failing";
  return succeeded_at === null ? "connecting" : "active";
}
