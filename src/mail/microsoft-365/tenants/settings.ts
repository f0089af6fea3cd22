import type { Static } from "@sinclair/typebox";
import { AssayError, refusal } from "../../../errors.js";
import { DAY_MS, MINUTE_MS } from "../../../event/time.js";
import { newId } from "../../../ids.js";
import type { Organization } from "../../../organizations/organization.js";
import type { AddressGuard } from "../../../outbound/address-guard.js";
import { readIntervalMs } from "../../../outbound/polling/settings.js";
import type { Change } from "../../../store/change.js";
import { type Tenant, tenantsOf } from "./rows.js";
import type { NewTenant, TenantChanges } from "./schemas.js";
import { NO_COUNTS } from "./terms.js";

const MAX_TENANTS = 100;
const DEFAULT_INTERVAL_MS = 5 * MINUTE_MS;
/** These say where the secret goes, or the tokens that it earns. */
const DESTINATION = ["client_id", "cloud", "login_url", "api_url"] as const;

/** The columns that a request sets. */
export async function readSettings(
  { name, enabled, client_id, client_secret, cloud, interval, ...urls }: Static<typeof TenantChanges>,
  { surroundings: { vault } }: Organization,
  guard: AddressGuard,
): Promise<Partial<Tenant>> {
  const columns: Partial<Tenant> = {
    ...(name !== undefined && { name }),
    ...(enabled !== undefined && { enabled: Number(enabled) }),
    ...(client_id !== undefined && { client_id: client_id.toLowerCase() }),
    ...(client_secret !== undefined && { client_secret: vault.pack(client_secret) }),
    ...(cloud !== undefined && { cloud }),
    ...(interval !== undefined && { interval_ms: readIntervalMs("interval", interval, DAY_MS) }),
  };
  for (const field of ["login_url", "api_url"] as const) {
    const text = urls[field];
    if (text !== undefined) columns[field] = text === null ? null : await readOrigin(text, field, guard);
  }
  return columns;
}

async function readOrigin(text: string, field: string, guard: AddressGuard): Promise<string> {
  const { href, origin } = await guard.checkUrl(text, field);
  if (href !== `${origin}/`) throw refusal(field, "must have no path or query, as in https://proxy.example");
  return origin;
}

export async function addTenant(
  { writes, database, now }: Change,
  organization: Organization,
  { tenant_id, backfill = "history" }: Static<typeof NewTenant>,
  settings: Partial<Tenant>,
): Promise<Tenant> {
  const others = await tenantsOf(database, organization.id);
  if (others.some((other) => other.tenant_id === tenant_id.toLowerCase())) {
    throw new AssayError("conflict", "This tenant is connected already.", { field: "tenant_id" });
  }
  if (others.length >= MAX_TENANTS) {
    throw new AssayError("conflict", `An organization can connect ${MAX_TENANTS} tenants.`, { limit: MAX_TENANTS });
  }
  const tenant: Tenant = {
    id: newId("m365", now),
    organization: organization.id,
    tenant_id: tenant_id.toLowerCase(),
    enabled: 1,
    cloud: "commercial",
    login_url: null,
    api_url: null,
    interval_ms: DEFAULT_INTERVAL_MS,
    // The schema of a new tenant requires these.
    ...(settings as Pick<Tenant, "name" | "client_id" | "client_secret">),
    backfill,
    created_at: now,
    listed_until: null,
    swept_at: now,
    counts: JSON.stringify(NO_COUNTS),
    gaps: "[]",
    last_refusal: null,
    due_at: now,
    lease: null,
    polled_at: null,
    succeeded_at: null,
    failures: 0,
    error: null,
  };
  writes.insert("microsoft_365_tenants", tenant);
  return tenant;
}

/** The columns to write, with what follows from the settings for the next poll. */
export function changesTo(tenant: Tenant, settings: Partial<Tenant>, now: number): Partial<Tenant> {
  const differs = (name: keyof Tenant): boolean => name in settings && settings[name] !== tenant[name];
  const moved = DESTINATION.find(differs);
  if (moved !== undefined && !differs("client_secret")) {
    throw refusal("client_secret", `must be given again when "${moved}" changes`);
  }
  // Without its lease, a poll under way ends at its next step.
  if (differs("client_secret") || differs("enabled")) {
    return { ...settings, lease: null, due_at: now, failures: 0, error: null };
  }
  return differs("interval_ms") && tenant.lease === null ? { ...settings, due_at: now } : settings;
}
