import { type Static, Type } from "@sinclair/typebox";
import { AssayError } from "../errors.js";
import { formatTime } from "../event/time.js";
import type { Idempotency } from "../http/idempotency.js";
import { type Route, route } from "../http/route.js";
import { choice, closed, IdParams, listOf, Name, Time } from "../http/schemas.js";
import { newId } from "../ids.js";
import { type KeyHolder, requireDecide } from "../organizations/api-keys.js";
import type { Change } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";

export const WEBHOOKS_PATH = "/v1/stripe/webhooks";
const MAX_ENDPOINTS = 100;

export type Endpoint = Tables["stripe_endpoints"];

const Mode = choice(["live", "test"]);
const Secret = Type.String({
  pattern: "^whsec_[!-~]{8,250}$",
  description: "a signing secret, which starts with whsec_",
});
const EndpointSchema = closed({
  id: Type.String(),
  name: Type.String(),
  mode: Mode,
  path: Type.String({ description: "Give Stripe this path, on the server's public address" }),
  has_secret: Type.Boolean(),
  created_at: Time,
});

export type EndpointJson = Static<typeof EndpointSchema>;

export function endpointRoutes({ lane, idempotency }: { lane: Lane; idempotency: Idempotency }): Route[] {
  return [
    route({
      id: "listStripeEndpoints",
      method: "GET",
      path: "/v1/stripe/endpoints",
      summary: "List Stripe endpoints, without their secrets",
      scope: "keys",
      response: listOf(EndpointSchema),
      handle: async ({ caller }) => ({ data: (await endpointsOf(lane.store.reader, caller)).map(present) }),
    }),
    route({
      id: "createStripeEndpoint",
      method: "POST",
      path: "/v1/stripe/endpoints",
      summary: "Create an endpoint for Stripe's webhooks. Its secret can follow, once Stripe has the URL",
      scope: "keys",
      body: closed({ name: Name, mode: Mode, secret: Type.Optional(Secret) }),
      takesIdempotencyKey: true,
      status: 201,
      response: EndpointSchema,
      handle(request) {
        const { caller, body } = request;
        const { organization, actor } = caller;
        requireDecide(caller, "An endpoint");
        return idempotency.once("createStripeEndpoint", request, async (change) => {
          if ((await endpointsOf(change.database, caller)).length >= MAX_ENDPOINTS) {
            const limit = MAX_ENDPOINTS;
            throw new AssayError("conflict", `An organization can have ${limit} Stripe endpoints.`, { limit });
          }
          const endpoint: Endpoint = {
            id: newId("stripe", change.now),
            organization: organization.id,
            name: body.name,
            mode: body.mode,
            secret: body.secret === undefined ? null : organization.surroundings.vault.seal(body.secret),
            created_at: change.now,
          };
          change.writes.insert("stripe_endpoints", endpoint);
          organization.audit.recordAct(change, "stripe_endpoint.created", actor, { id: endpoint.id, mode: body.mode });
          return present(endpoint);
        });
      },
    }),
    route({
      id: "setStripeSecret",
      method: "PUT",
      path: "/v1/stripe/endpoints/:id/secret",
      summary: "Set or replace an endpoint's signing secret",
      scope: "keys",
      params: IdParams,
      body: closed({ secret: Secret }),
      response: EndpointSchema,
      handle({ caller, params: { id }, body }) {
        const { organization, actor } = caller;
        requireDecide(caller, "An endpoint");
        return lane.run(async (change) => {
          const endpoint = await ownEndpoint(change, caller, id);
          const secret = organization.surroundings.vault.seal(body.secret);
          change.writes.execute(change.database.updateTable("stripe_endpoints").set({ secret }).where("id", "=", id));
          organization.audit.recordAct(change, "stripe_endpoint.secret_set", actor, { id });
          return present({ ...endpoint, secret });
        });
      },
    }),
    route({
      id: "deleteStripeEndpoint",
      method: "DELETE",
      path: "/v1/stripe/endpoints/:id",
      summary: "Delete a Stripe endpoint. The events that it took stay",
      scope: "keys",
      params: IdParams,
      response: EndpointSchema,
      handle: ({ caller, params: { id } }) =>
        lane.run(async (change) => {
          const endpoint = await ownEndpoint(change, caller, id);
          change.writes.execute(change.database.deleteFrom("stripe_endpoints").where("id", "=", id));
          caller.organization.audit.recordAct(change, "stripe_endpoint.deleted", caller.actor, { id });
          return present(endpoint);
        }),
    }),
  ];
}

export function noSuchEndpoint(): AssayError {
  return new AssayError("not_found", "There is no such Stripe endpoint.");
}

function endpointsOf(database: Database, { organization }: KeyHolder): Promise<Endpoint[]> {
  const all = database.selectFrom("stripe_endpoints").selectAll().orderBy("created_at").orderBy("id");
  return all.where("organization", "=", organization.id).execute();
}

async function ownEndpoint({ database }: Change, caller: KeyHolder, id: string): Promise<Endpoint> {
  const endpoint = (await endpointsOf(database, caller)).find((each) => each.id === id);
  if (endpoint === undefined) throw noSuchEndpoint();
  return endpoint;
}

function present({ id, name, mode, secret, created_at }: Endpoint): object {
  const path = `${WEBHOOKS_PATH}/${id}`;
  return { id, name, mode, path, has_secret: secret !== null, created_at: formatTime(created_at) };
}
