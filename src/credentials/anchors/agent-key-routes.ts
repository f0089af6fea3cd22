import { type Static, Type } from "@sinclair/typebox";
import { findAgent } from "../../agents/store/queries.js";
import { AssayError, refusal } from "../../errors.js";
import { formatTime } from "../../event/time.js";
import { type Route, route } from "../../http/route.js";
import { closed, IdParams, listOf } from "../../http/schemas.js";
import { newId } from "../../ids.js";
import type { Organization } from "../../organizations/organization.js";
import { timeOrNull } from "../../review/desk.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";
import type { CredentialParts } from "../credentials.js";
import { readKeyInput } from "./key-input.js";
import { JwkSchema, type PublicKeyJson, PublicKeySchema } from "./schemas.js";

const MAX_KEYS_PER_AGENT = 32;

type Row = Tables["agent_keys"];

const Text = Type.String();
const Input = closed({
  jwk: Type.Optional(JwkSchema),
  did: Type.Optional(
    Type.String({
      pattern: "^did:(web|key):[\\w.%:-]{1,1000}$",
      description: "a did:web or a did:key, without a fragment",
    }),
  ),
  spiffe_id: Type.Optional(
    Type.String({
      pattern: "^spiffe://[a-z0-9._-]+(/[\\w.-]+)+$",
      maxLength: 2048,
      description: "such as spiffe://example.org/shopper",
    }),
  ),
});

export function publicKeyRoutes({ lane, idempotency }: CredentialParts): Route[] {
  const path = "/v1/agents/:id/keys";
  return [
    route({
      id: "listAgentKeys",
      method: "GET",
      path,
      summary: "List the public keys, DIDs and SPIFFE IDs by which an agent proves itself",
      scope: "read",
      params: IdParams,
      response: listOf(PublicKeySchema),
      handle: async ({ caller, params }) => ({
        data: (await keysOf(lane.store.reader, caller.organization, params.id)).map(present),
      }),
    }),
    route({
      id: "addAgentKey",
      method: "POST",
      path,
      summary: "Register a public key, a DID or a SPIFFE ID as an agent's",
      scope: "agents",
      params: IdParams,
      body: Input,
      takesIdempotencyKey: true,
      status: 201,
      response: PublicKeySchema,
      handle: (request) =>
        idempotency.once(`addAgentKey ${request.params.id}`, request, async (change) => {
          const { organization, actor } = request.caller;
          const { database, writes, now } = change;
          const { id: agent, status } = await findAgent(database, organization, request.params.id);
          const { identity, jwk } = identityIn(request.body);
          if (status === "revoked") throw new AssayError("conflict", "The agent is revoked.");
          const same = database.selectFrom("agent_keys").selectAll();
          const known = await same
            .where((row) => row.and({ organization: organization.id, identity }))
            .executeTakeFirst();
          if (known?.agent === agent && known.revoked_at === null) return present(known);
          if (known !== undefined) {
            throw new AssayError("conflict", known.revoked_at === null ? "It is another agent's." : "It was revoked.");
          }
          const inUse = (await keysOf(database, organization, agent)).filter(({ revoked_at }) => revoked_at === null);
          if (inUse.length >= MAX_KEYS_PER_AGENT) {
            const limit = MAX_KEYS_PER_AGENT;
            throw new AssayError("conflict", `An agent has ${limit} keys at most. Revoke one first.`, { limit });
          }
          const id = newId("akey", now);
          const row = { organization: organization.id, identity, id, agent, jwk, created_at: now, revoked_at: null };
          writes.insert("agent_keys", row);
          organization.audit.recordAct(change, "agent_key.added", actor, {
            id,
            agent,
            ...(jwk && { thumbprint: identity }),
          });
          organization.anchors.changedBy(change);
          return present(row);
        }),
    }),
    route({
      id: "revokeAgentKey",
      method: "DELETE",
      path: `${path}/:key`,
      summary: "Revoke one for good, by its id or its thumbprint",
      scope: "agents",
      params: closed({ ...IdParams.properties, key: Text }),
      response: PublicKeySchema,
      handle: ({ caller: { organization, actor }, params }) =>
        lane.run(async (change) => {
          const { database, writes, now } = change;
          const keys = await keysOf(database, organization, params.id);
          const row = keys.find(({ id, identity }) => id === params.key || identity === params.key);
          if (row === undefined) throw new AssayError("not_found", "The agent has no such key.");
          if (row.revoked_at !== null) return present(row);
          const { id, agent, identity } = row;
          const update = database.updateTable("agent_keys").set({ revoked_at: now });
          writes.execute(update.where((each) => each.and({ organization: organization.id, identity })));
          organization.audit.recordAct(change, "agent_key.revoked", actor, { id, agent });
          organization.anchors.changedBy(change);
          return present({ ...row, revoked_at: now });
        }),
    }),
  ];
}

function identityIn(input: Static<typeof Input>): Pick<Row, "identity" | "jwk"> {
  if (Object.keys(input).length !== 1)
    throw refusal("jwk", 'is required, or else "did" or "spiffe_id": one of the three');
  const named = input.did ?? input.spiffe_id;
  if (named !== undefined) return { identity: named, jwk: null };
  const { key, stored } = readKeyInput("jwk", input.jwk);
  return { identity: key.thumbprint, jwk: JSON.stringify(stored) };
}

export async function keysOf(database: Database, organization: Organization, agent: string): Promise<Row[]> {
  await findAgent(database, organization, agent);
  const own = database.selectFrom("agent_keys").selectAll();
  return own
    .where((row) => row.and({ organization: organization.id, agent }))
    .orderBy("created_at")
    .orderBy("id")
    .execute();
}

function present({ id, agent, identity, jwk, created_at, revoked_at }: Row): PublicKeyJson {
  return {
    id,
    agent_id: agent,
    thumbprint: jwk === null ? null : identity,
    jwk: jwk === null ? null : JSON.parse(jwk),
    did: identity.startsWith("did:") ? identity : null,
    spiffe_id: identity.startsWith("spiffe:") ? identity : null,
    created_at: formatTime(created_at),
    revoked_at: timeOrNull(revoked_at),
  };
}
