import { type Static, Type } from "@sinclair/typebox";
import { AssayError } from "../errors.js";
import { CURRENCY_PATTERN } from "../event/currency.js";
import { DAY_MS, formatDuration, formatTime } from "../event/time.js";
import type { Idempotency } from "../http/idempotency.js";
import { type Route, route } from "../http/route.js";
import {
  choice,
  closed,
  Duration,
  IdParams,
  listOf,
  MerchantId,
  Name,
  nullable,
  readDurationMs,
  Time,
} from "../http/schemas.js";
import type { Lane } from "../store/lane.js";
import { type ApiKeys, type KeyHolder, type KeyRecord, ORGANIZATION_SCOPES, SCOPES, type Scope } from "./api-keys.js";
import type { Organization } from "./organization.js";
import type { Organizations } from "./registry.js";

const MAX_HOLD_MS = 90 * DAY_MS;

const Currency = Type.Optional(Type.String({ pattern: CURRENCY_PATTERN, description: "a currency code, such as USD" }));
const OrganizationSchema = closed({
  id: Type.String(),
  name: Type.String(),
  currency: Type.String(),
  hold_duration: Duration,
  created_at: Time,
});
const Scopes = Type.Array(choice(SCOPES), {
  minItems: 1,
  uniqueItems: true,
  description: "a list of different scopes",
});
const Key = closed({
  id: Type.String(),
  name: Type.String(),
  hint: Type.String(),
  scopes: Scopes,
  merchant_id: nullable(Type.String()),
  created_at: Time,
  revoked_at: nullable(Time),
});
export const Secret = Type.String({ description: "Shown only this once" });

export type OrganizationJson = Static<typeof OrganizationSchema>;
export type KeyJson = Static<typeof Key>;

interface Parts {
  lane: Lane;
  organizations: Organizations;
  keys: ApiKeys;
  idempotency: Idempotency;
}

export function organizationRoutes({ lane, organizations, keys, idempotency }: Parts): Route[] {
  return [
    route({
      id: "getOrganization",
      method: "GET",
      path: "/v1/organization",
      summary: "Get the key's own organization",
      scope: "read",
      response: OrganizationSchema,
      handle: ({ caller }) => presentOrganization(caller.organization),
    }),
    route({
      id: "changeOrganization",
      method: "PATCH",
      path: "/v1/organization",
      summary: "Change its name, its default currency, or how long a hold waits",
      scope: "settings",
      body: closed({ name: Type.Optional(Name), currency: Currency, hold_duration: Type.Optional(Duration) }),
      response: OrganizationSchema,
      async handle({ caller: { organization, actor }, body }) {
        await lane.run((change) => {
          const { id, record, audit } = organization;
          const next = {
            name: body.name ?? record.name,
            currency: body.currency?.toUpperCase() ?? record.currency,
            hold_ms:
              body.hold_duration === undefined
                ? record.hold_ms
                : readDurationMs("hold_duration", body.hold_duration, MAX_HOLD_MS),
          };
          change.writes.execute(change.database.updateTable("organizations").set(next).where("id", "=", id));
          audit.recordAct(change, "organization.changed", actor, { currency: next.currency, hold_ms: next.hold_ms });
          change.announce(id, "organization");
          change.onCommit(() => Object.assign(record, next));
        });
        return presentOrganization(organization);
      },
    }),
    route({
      id: "listOrganizations",
      method: "GET",
      path: "/v1/organizations",
      summary: "List the server's organizations",
      scope: "organizations",
      response: listOf(OrganizationSchema),
      handle: () => ({ data: organizations.all.map(presentOrganization) }),
    }),
    route({
      id: "createOrganization",
      method: "POST",
      path: "/v1/organizations",
      summary: "Create an organization, with its first key",
      scope: "organizations",
      body: closed({ name: Name, currency: Currency }),
      takesIdempotencyKey: true,
      status: 201,
      response: closed({ ...OrganizationSchema.properties, api_key: Secret }),
      handle: (request) =>
        idempotency.once("createOrganization", request, (change) => {
          const { name, currency } = request.body;
          const { actor } = request.caller;
          const organization = organizations.create(change, actor, { name, currency: currency?.toUpperCase() });
          const { secret } = keys.issue(change, { organization, actor }, "admin", ORGANIZATION_SCOPES);
          return { ...presentOrganization(organization), api_key: secret };
        }),
    }),
  ];
}

export function keyRoutes({ lane, keys, idempotency }: Parts): Route[] {
  return [
    route({
      id: "listKeys",
      method: "GET",
      path: "/v1/keys",
      summary: "List API keys, without their secrets",
      scope: "keys",
      response: listOf(Key),
      async handle({ caller }) {
        const all = lane.store.reader
          .selectFrom("api_keys")
          .selectAll()
          .where("agent", "is", null)
          .orderBy("created_at")
          .orderBy("id");
        return { data: (await all.where("organization", "=", caller.organization.id).execute()).map(presentKey) };
      },
    }),
    route({
      id: "createKey",
      method: "POST",
      path: "/v1/keys",
      summary: "Create an API key, with scopes that the caller has, or one that verifies for one merchant",
      scope: "keys",
      body: closed({ name: Name, scopes: Type.Optional(Scopes), merchant_id: Type.Optional(MerchantId) }),
      takesIdempotencyKey: true,
      status: 201,
      response: closed({ ...Key.properties, api_key: Secret }),
      handle(request) {
        const { caller, body } = request;
        const { name, merchant_id: merchant } = body;
        const scopes = scopesAsked(body);
        requireScopes(caller, scopes);
        return idempotency.once("createKey", request, (change) => {
          const { record, secret } =
            merchant === undefined
              ? keys.issue(change, caller, name, scopes)
              : keys.issueToMerchant(change, caller, name, merchant);
          return { ...presentKey(record), api_key: secret };
        });
      },
    }),
    route({
      id: "revokeKey",
      method: "DELETE",
      path: "/v1/keys/:id",
      summary: "Revoke an API key, from its next request on",
      scope: "keys",
      params: IdParams,
      response: Key,
      handle: ({ caller, params: { id } }) =>
        lane.run(async (change) => {
          const all = change.database.selectFrom("api_keys").selectAll().where("agent", "is", null);
          const record = await all
            .where((row) => row.and({ id, organization: caller.organization.id }))
            .executeTakeFirst();
          if (record === undefined) throw new AssayError("not_found", "There is no such key.");
          requireScopes(caller, JSON.parse(record.scopes));
          return presentKey(keys.revoke(change, caller, record));
        }),
    }),
  ];
}

function scopesAsked({ scopes, merchant_id }: { scopes?: Scope[]; merchant_id?: string }): readonly Scope[] {
  const refusal = (message: string): Error => new AssayError("invalid_request", message, { field: "scopes" });
  if (merchant_id !== undefined) {
    if (scopes?.some((scope) => scope !== "verify")) throw refusal('A merchant\'s key has only the scope "verify".');
    return ["verify"];
  }
  if (scopes === undefined) throw refusal('"scopes" is required.');
  return scopes;
}

function requireScopes(caller: KeyHolder, scopes: readonly Scope[]): void {
  const lacking = scopes.find((scope) => !caller.scopes.includes(scope));
  if (lacking) throw new AssayError("forbidden", `Only a key with the scope "${lacking}" can give or take it.`);
}

function presentOrganization({ record: { id, name, currency, hold_ms, created_at } }: Organization): object {
  return { id, name, currency, hold_duration: formatDuration(hold_ms), created_at: formatTime(created_at) };
}

function presentKey({ id, name, hint, scopes, merchant, created_at, revoked_at }: KeyRecord): object {
  const times = { created_at: formatTime(created_at), revoked_at: revoked_at === null ? null : formatTime(revoked_at) };
  return { id, name, hint, scopes: JSON.parse(scopes), merchant_id: merchant, ...times };
}
