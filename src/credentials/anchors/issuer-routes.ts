import { X509Certificate } from "node:crypto";
import { sha256 } from "../../audit/chain.js";
import { AssayError, refusal } from "../../errors.js";
import { formatTime } from "../../event/time.js";
import { type Route, route } from "../../http/route.js";
import { IdParams, listOf } from "../../http/schemas.js";
import { newId } from "../../ids.js";
import type { Caller, Organization } from "../../organizations/organization.js";
import type { AddressGuard } from "../../outbound/address-guard.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import type { CredentialParts } from "../credentials.js";
import { readKeyInput } from "./key-input.js";
import { type IssuerConfig, IssuerInput, type IssuerJson, type IssuerKind, IssuerSchema } from "./schemas.js";

const MAX_ISSUERS = 200;
const TRUST_DOMAIN = /^[a-z0-9._-]{1,255}$/;

type Field = keyof IssuerConfig;

/** Beside `kind`, `name`, `keys` and `jwks_uri`. */
const FIELDS: Record<IssuerKind, { needs: Field[]; takes: Field[] }> = {
  mandate: { needs: [], takes: ["issuer", "certificates"] },
  oauth: { needs: ["issuer"], takes: ["audience", "introspection", "require_dpop", "require_dpop_nonce"] },
  spiffe: { needs: ["issuer", "audience"], takes: [] },
};

interface Stored {
  id: string;
  config: IssuerConfig;
  created_at: number;
}

export function issuerRoutes({ lane, idempotency, credentials }: CredentialParts): Route[] {
  const path = "/v1/issuers";
  const one = { path: `${path}/:id`, params: IdParams, response: IssuerSchema };
  return [
    route({
      id: "listIssuers",
      method: "GET",
      path,
      summary: "List those whose mandates, access tokens or SPIFFE identities are believed",
      scope: "read",
      response: listOf(IssuerSchema),
      handle: async ({ caller }) => ({ data: (await issuersOf(lane.store.reader, caller.organization)).map(present) }),
    }),
    route({
      id: "createIssuer",
      method: "POST",
      path,
      summary: "Trust an issuer",
      scope: "agents",
      body: IssuerInput,
      takesIdempotencyKey: true,
      status: 201,
      response: IssuerSchema,
      async handle(request) {
        const config = await readConfig(request.body, credentials.guard);
        return idempotency.once("createIssuer", request, async (change) => {
          const others = await issuersOf(change.database, request.caller.organization);
          if (others.length >= MAX_ISSUERS) {
            throw new AssayError("conflict", `An organization has ${MAX_ISSUERS} issuers at most.`, {
              limit: MAX_ISSUERS,
            });
          }
          const issuer = { id: newId("iss", change.now), config, created_at: change.now };
          return save(change, request.caller, "issuer.created", issuer, others);
        });
      },
    }),
    route({
      ...one,
      id: "getIssuer",
      method: "GET",
      summary: "Get an issuer, without its secret",
      scope: "read",
      handle: async ({ caller, params }) =>
        present(among(await issuersOf(lane.store.reader, caller.organization), params.id)),
    }),
    route({
      ...one,
      id: "replaceIssuer",
      method: "PUT",
      summary: "Replace an issuer's settings, as when its keys change",
      scope: "agents",
      body: IssuerInput,
      async handle({ caller, params, body }) {
        const config = await readConfig(body, credentials.guard);
        return lane.run(async (change) => {
          const all = await issuersOf(change.database, caller.organization);
          const issuer = among(all, params.id);
          if (config.kind !== issuer.config.kind) throw refusal("kind", `must stay ${issuer.config.kind}`);
          remove(change, caller.organization, issuer);
          return save(change, caller, "issuer.changed", { ...issuer, config }, all);
        });
      },
    }),
    route({
      ...one,
      id: "deleteIssuer",
      method: "DELETE",
      summary: "Stop trusting an issuer, from the next request on",
      scope: "agents",
      handle: ({ caller: { organization, actor }, params }) =>
        lane.run(async (change) => {
          const issuer = among(await issuersOf(change.database, organization), params.id);
          remove(change, organization, issuer);
          organization.audit.recordAct(change, "issuer.deleted", actor, { id: issuer.id });
          organization.anchors.changedBy(change);
          return present(issuer);
        }),
    }),
  ];
}

async function readConfig(given: IssuerConfig, guard: AddressGuard): Promise<IssuerConfig> {
  const { kind, name: _, keys, jwks_uri, ...rest } = given;
  const { needs, takes } = FIELDS[kind];
  for (const field of needs) if (given[field] === undefined) throw refusal(field, `is required for the kind ${kind}`);
  for (const field of Object.keys(rest) as Field[]) {
    if (![...needs, ...takes].includes(field)) throw refusal(field, `is not for the kind ${kind}`);
  }
  const { issuer = "", certificates = [], introspection } = rest;
  if (kind === "spiffe" && !TRUST_DOMAIN.test(issuer))
    throw refusal("issuer", "must be a trust domain, such as example.org");
  if (!keys?.length && certificates.length === 0 && (jwks_uri ?? introspection) === undefined) {
    throw refusal("keys", 'is required, or another way to check its signatures, such as "jwks_uri"');
  }
  certificates.forEach(checkRoot);
  if (jwks_uri !== undefined) await checkUrl(guard, "jwks_uri", jwks_uri);
  if (introspection !== undefined) await checkUrl(guard, "introspection.url", introspection.url);
  return {
    ...(kind === "oauth" && { require_dpop: true, require_dpop_nonce: true }),
    ...given,
    ...(keys && { keys: keys.map((each, index) => readKeyInput(`keys.${index}`, each).stored) }),
  };
}

async function checkUrl(guard: AddressGuard, field: string, text: string): Promise<void> {
  const { protocol, hostname } = await guard.checkUrl(text, field);
  if (protocol === "https:" || ["localhost", "127.0.0.1", "[::1]"].includes(hostname)) return;
  throw refusal(field, "must start with https://, unless it is on the loopback address");
}

function checkRoot(pem: string, index: number): void {
  const field = `certificates.${index}`;
  if (pem.split("-----BEGIN").length !== 2 || !isAuthority(pem)) {
    throw refusal(field, "must be one certificate of an authority, in PEM");
  }
}

function isAuthority(pem: string): boolean {
  try {
    return new X509Certificate(pem).ca;
  } catch {
    return false;
  }
}

async function issuersOf(database: Database, { id, surroundings }: Organization): Promise<Stored[]> {
  const rows = await database.selectFrom("issuers").selectAll().where("organization", "=", id).orderBy("id").execute();
  return rows.map(({ id, config, created_at }) => ({
    id,
    config: JSON.parse(surroundings.vault.unpack(config)),
    created_at,
  }));
}

function among(issuers: readonly Stored[], id: string): Stored {
  const issuer = issuers.find((each) => each.id === id);
  if (issuer === undefined) throw new AssayError("not_found", "No issuer has this id.");
  return issuer;
}

function save(change: Change, { organization, actor }: Caller, act: string, issuer: Stored, all: Stored[]): IssuerJson {
  const { id, config, created_at } = issuer;
  const isTwin = (other: Stored): boolean =>
    other.id !== id && other.config.kind === config.kind && other.config.issuer === config.issuer;
  if (config.issuer !== undefined && all.some(isTwin)) {
    throw new AssayError("conflict", 'Another issuer of this kind has this "issuer".', { field: "issuer" });
  }
  const packed = organization.surroundings.vault.pack(JSON.stringify(config));
  change.writes.insert("issuers", { organization: organization.id, id, config: packed, created_at });
  const shown = present(issuer);
  organization.audit.recordAct(change, act, actor, { id, kind: config.kind, digest: sha256(JSON.stringify(shown)) });
  organization.anchors.changedBy(change);
  return shown;
}

function remove({ writes, database }: Change, { id: organization }: Organization, { id }: Stored): void {
  writes.execute(database.deleteFrom("issuers").where((row) => row.and({ organization, id })));
}

function present({ id, config: { introspection, ...open }, created_at }: Stored): IssuerJson {
  const asked = introspection && { introspection: { url: introspection.url, client_id: introspection.client_id } };
  return { id, ...open, ...asked, created_at: formatTime(created_at) };
}
