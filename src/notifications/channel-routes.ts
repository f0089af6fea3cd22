import type { Static } from "@sinclair/typebox";
import { AssayError } from "../errors.js";
import { DAY_MS, parseDuration } from "../event/time.js";
import type { Idempotency } from "../http/idempotency.js";
import { type Route, type RouteRequest, route } from "../http/route.js";
import { IdParams, listOf } from "../http/schemas.js";
import { newId } from "../ids.js";
import type { KeyHolder } from "../organizations/api-keys.js";
import type { Lane } from "../store/lane.js";
import {
  type Channel,
  channelsOf,
  destinationFrom,
  destinationOf,
  eventsOf,
  ownChannel,
  presentChannel,
  sealDestination,
  updateChannel,
} from "./channel.js";
import { cancelPending } from "./delivery-log.js";
import type { Notifications } from "./notifications.js";
import { ChannelChanges, ChannelSchema, ChannelWithSecret, NewChannel, Rotation } from "./schemas.js";
import { newSecret } from "./senders/webhook.js";

const MAX_CHANNELS = 20;
const MAX_OVERLAP_MS = 7 * DAY_MS;

export interface RouteParts {
  lane: Lane;
  idempotency: Idempotency;
  notifier: Notifications;
}

export function channelRoutes(parts: RouteParts): Route[] {
  const { lane, idempotency, notifier } = parts;
  const { subscriptions, senders } = notifier;
  const present = ({ organization }: KeyHolder, channel: Channel): object =>
    presentChannel(organization, channel, lane.clock());
  return [
    route({
      id: "listChannels",
      method: "GET",
      path: "/v1/channels",
      summary: "List notification channels, without their secrets",
      scope: "notifications",
      response: listOf(ChannelSchema),
      handle: async ({ caller }) => ({
        data: (await channelsOf(lane.store.reader, caller.organization)).map((each) => present(caller, each)),
      }),
    }),
    route({
      id: "createChannel",
      method: "POST",
      path: "/v1/channels",
      summary: "Create a channel. This also needs the scope read. A webhook's secret is shown only here",
      scope: "notifications",
      body: NewChannel,
      takesIdempotencyKey: true,
      status: 201,
      response: ChannelWithSecret,
      handle: (request) => createChannel(parts, request),
    }),
    route({
      id: "getChannel",
      method: "GET",
      path: "/v1/channels/:id",
      summary: "Get a channel, without its secrets",
      scope: "notifications",
      params: IdParams,
      response: ChannelSchema,
      handle: async ({ caller, params }) =>
        present(caller, await ownChannel(lane.store.reader, caller.organization, params.id)),
    }),
    route({
      id: "updateChannel",
      method: "PATCH",
      path: "/v1/channels/:id",
      summary: "Change a channel. All but renaming and disabling also needs the scope read",
      scope: "notifications",
      params: IdParams,
      body: ChannelChanges,
      response: ChannelSchema,
      async handle({ caller, params, body }) {
        const { organization } = caller;
        const { name, enabled, events, ...where } = body;
        const isMoved = Object.keys(where).length > 0;
        if (isMoved || enabled || events !== undefined) requireRead(caller);
        await senders.check(where);
        return lane.run(async (change) => {
          const before = await ownChannel(change.database, organization, params.id);
          const destination = destinationFrom(before.kind, where, destinationOf(organization, before));
          const channel = updateChannel(change, before, {
            name: name ?? before.name,
            ...(events !== undefined && { events: events && JSON.stringify(events) }),
            ...(enabled !== undefined && { disabled_reason: enabled ? null : "by_hand" }),
            ...(isMoved && { destination: sealDestination(organization, destination), failing_since: null }),
            ...((isMoved || enabled) && { ready_at: 0 }),
          });
          const details = { fields: Object.keys(body), enabled: channel.disabled_reason === null };
          subscriptions.record(change, caller, "updated", channel, { ...details, events: [...eventsOf(channel)] });
          return present(caller, channel);
        });
      },
    }),
    route({
      id: "rotateChannelSecret",
      method: "POST",
      path: "/v1/channels/:id/secret",
      summary: "Give a webhook a new signing secret. The old one also signs for a while",
      scope: "notifications",
      params: IdParams,
      body: Rotation,
      mayLackBody: true,
      takesIdempotencyKey: true,
      response: ChannelWithSecret,
      handle(request) {
        const { caller, params, body } = request;
        const { organization } = caller;
        const overlapMs = overlapOf(body.overlap);
        return idempotency.once(`rotateChannelSecret ${params.id}`, request, async (change) => {
          const before = await ownChannel(change.database, organization, params.id);
          const old = destinationOf(organization, before);
          if (old.secret === undefined) {
            throw new AssayError("conflict", "Only a webhook has a signing secret. PATCH replaces a URL or token.");
          }
          const secret = newSecret();
          const previous = overlapMs > 0 ? { secret: old.secret, until: change.now + overlapMs } : undefined;
          const destination = sealDestination(organization, { ...old, secret, previous });
          const channel = updateChannel(change, before, { destination });
          subscriptions.record(change, caller, "secret_rotated", channel, { overlap_ms: overlapMs });
          return { ...present(caller, channel), secret };
        });
      },
    }),
    route({
      id: "deleteChannel",
      method: "DELETE",
      path: "/v1/channels/:id",
      summary: "Delete a channel, and cancel its pending deliveries. Its log stays",
      scope: "notifications",
      params: IdParams,
      response: ChannelSchema,
      async handle({ caller, params: { id } }) {
        const deleted = await lane.run(async (change) => {
          const channel = await ownChannel(change.database, caller.organization, id);
          change.writes.execute(change.database.deleteFrom("channels").where("id", "=", id));
          subscriptions.record(change, caller, "deleted", channel);
          return channel;
        });
        await cancelPending(lane.store, id);
        return present(caller, deleted);
      },
    }),
  ];
}

export async function createChannel(
  { idempotency, notifier: { subscriptions, senders } }: RouteParts,
  request: RouteRequest<Static<typeof NewChannel>, unknown, unknown>,
): Promise<unknown> {
  const { caller, body } = request;
  const { organization } = caller;
  requireRead(caller);
  const secret = body.kind === "webhook" ? newSecret() : undefined;
  const destination = destinationFrom(body.kind, body, { secret });
  await senders.check(body);
  return idempotency.once("createChannel", request, async (change) => {
    if ((await channelsOf(change.database, organization)).length >= MAX_CHANNELS) {
      const limit = MAX_CHANNELS;
      throw new AssayError("conflict", `An organization can have ${limit} channels.`, { limit });
    }
    const channel: Channel = {
      id: newId("channel", change.now),
      organization: organization.id,
      kind: body.kind,
      name: body.name,
      events: body.events ? JSON.stringify(body.events) : null,
      disabled_reason: body.enabled === false ? "by_hand" : null,
      destination: sealDestination(organization, destination),
      created_at: change.now,
      ready_at: 0,
      failing_since: null,
      holder: null,
      held_until: 0,
    };
    change.writes.insert("channels", channel);
    subscriptions.record(change, caller, "created", channel, { events: [...eventsOf(channel)] });
    return { ...presentChannel(organization, channel, change.now), secret };
  });
}

function requireRead({ scopes }: KeyHolder): void {
  if (scopes.includes("read")) return;
  throw new AssayError("forbidden", 'A channel sends data out, so this also needs the scope "read".');
}

function overlapOf(text = "24h"): number {
  const overlapMs = text === "0" ? 0 : parseDuration(text);
  if (overlapMs !== null && overlapMs <= MAX_OVERLAP_MS) return overlapMs;
  throw new AssayError("invalid_request", '"overlap" must be 0, or a duration up to 7d.', { field: "overlap" });
}
