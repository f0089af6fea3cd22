import { AssayError } from "../../../errors.js";
import { SECOND_MS } from "../../../event/time.js";
import type { Idempotency } from "../../../http/idempotency.js";
import { type Route, route } from "../../../http/route.js";
import { IdParams, listOf } from "../../../http/schemas.js";
import { requireDecide } from "../../../organizations/api-keys.js";
import type { Caller } from "../../../organizations/organization.js";
import type { Lane } from "../../../store/lane.js";
import { pause } from "../../../waiting.js";
import type { Collector } from "../collector.js";
import { presentTenant, settingsOf } from "./presenting.js";
import { deleteTenant, requireTenant, type TenantName, tenantsOf, updateTenant } from "./rows.js";
import { NewTenant, TenantChanges, type TenantJson, TenantSchema } from "./schemas.js";
import { addTenant, changesTo, readSettings } from "./settings.js";

const PATH = "/v1/microsoft-365/tenants";
/** A poll with a backlog takes longer than a client or a proxy waits. */
const POLL_ANSWER_MS = 20 * SECOND_MS;

interface Parts {
  lane: Lane;
  idempotency: Idempotency;
  microsoft365: Collector;
}

const nameOf = ({ organization }: Caller, id: string): TenantName => ({ organization: organization.id, id });

export function tenantRoutes({ lane, idempotency, microsoft365: collector }: Parts): Route[] {
  const { primary } = lane.store;
  const present = async (name: TenantName): Promise<TenantJson> =>
    presentTenant(primary, await requireTenant(primary, name));
  return [
    route({
      id: "listMicrosoft365Tenants",
      method: "GET",
      path: PATH,
      summary: "List the Microsoft 365 tenants whose audit records are collected",
      scope: "read",
      response: listOf(TenantSchema),
      async handle({ caller }) {
        const tenants = await tenantsOf(primary, caller.organization.id);
        return { data: await Promise.all(tenants.map((tenant) => presentTenant(primary, tenant))) };
      },
    }),
    route({
      id: "createMicrosoft365Tenant",
      method: "POST",
      path: PATH,
      summary: "Connect a tenant, and start to collect its audit records",
      scope: "settings",
      body: NewTenant,
      takesIdempotencyKey: true,
      status: 201,
      response: TenantSchema,
      async handle(request) {
        const { caller, body } = request;
        const { organization, actor } = caller;
        requireDecide(caller, "A tenant");
        const settings = await readSettings(body, organization, collector.guard);
        return idempotency.once("createMicrosoft365Tenant", request, async (change) => {
          const tenant = await addTenant(change, organization, body, settings);
          organization.audit.recordAct(change, "microsoft_365_tenant.created", actor, settingsOf(tenant));
          change.onCommit(collector.wake);
          return presentTenant(change.database, tenant);
        });
      },
    }),
    route({
      id: "getMicrosoft365Tenant",
      method: "GET",
      path: `${PATH}/:id`,
      summary: "Get a tenant, with how far collection has got",
      scope: "read",
      params: IdParams,
      response: TenantSchema,
      handle: ({ caller, params }) => present(nameOf(caller, params.id)),
    }),
    route({
      id: "changeMicrosoft365Tenant",
      method: "PATCH",
      path: `${PATH}/:id`,
      summary: "Change a tenant's settings or secret, or pause it",
      scope: "settings",
      params: IdParams,
      body: TenantChanges,
      response: TenantSchema,
      async handle({ caller, params, body }) {
        const { organization, actor } = caller;
        const isNewSecret = body.client_secret !== undefined;
        if (isNewSecret) requireDecide(caller, "A tenant");
        const settings = await readSettings(body, organization, collector.guard);
        return lane.run(async (change) => {
          const before = await requireTenant(change.database, nameOf(caller, params.id));
          const columns = changesTo(before, settings, change.now);
          const tenant = { ...before, ...columns };
          if (Object.keys(columns).length > 0) {
            updateTenant(change, before, columns);
            const details = { ...settingsOf(tenant), new_secret: isNewSecret };
            organization.audit.recordAct(change, "microsoft_365_tenant.changed", actor, details);
            change.onCommit(collector.wake);
          }
          return presentTenant(change.database, tenant);
        });
      },
    }),
    route({
      id: "deleteMicrosoft365Tenant",
      method: "DELETE",
      path: `${PATH}/:id`,
      summary: "Disconnect a tenant. The events that came from it stay",
      scope: "settings",
      params: IdParams,
      response: TenantSchema,
      handle: ({ caller, params }) =>
        lane.run(async (change) => {
          const tenant = await requireTenant(change.database, nameOf(caller, params.id));
          deleteTenant(change, tenant);
          caller.organization.audit.recordAct(change, "microsoft_365_tenant.deleted", caller.actor, settingsOf(tenant));
          return presentTenant(change.database, tenant);
        }),
    }),
    route({
      id: "pollMicrosoft365Tenant",
      method: "POST",
      path: `${PATH}/:id/poll`,
      summary: "Poll a tenant now, and wait up to 20 seconds for the end",
      scope: "settings",
      params: IdParams,
      response: TenantSchema,
      async handle({ caller, params }) {
        const tenant = await requireTenant(primary, nameOf(caller, params.id));
        if (!tenant.enabled) throw new AssayError("conflict", "This tenant is paused.");
        const answered = new AbortController();
        const waits = [collector.poller.pollNow(caller, tenant), pause(POLL_ANSWER_MS, answered.signal)];
        await Promise.race(waits).finally(() => answered.abort());
        return present(tenant);
      },
    }),
  ];
}
