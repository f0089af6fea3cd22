import { Type } from "@sinclair/typebox";
import { type Route, route } from "../http/route.js";
import { closed, listOf, Name } from "../http/schemas.js";
import { channelsOf, presentChannel } from "./channel.js";
import { createChannel, type RouteParts } from "./channel-routes.js";
import { ChannelSchema, ChannelWithSecret, NewChannel } from "./schemas.js";

const { url, events, enabled } = NewChannel.properties;

/** Webhook channels, under the name that callers of /v1/assess know. */
export function endpointRoutes(parts: RouteParts): Route[] {
  const { lane } = parts;
  const common = { path: "/v1/webhook-endpoints", scope: "notifications" } as const;
  return [
    route({
      ...common,
      id: "listWebhookEndpoints",
      method: "GET",
      summary: "List the channels that are webhooks",
      response: listOf(ChannelSchema),
      async handle({ caller: { organization } }) {
        const webhooks = (await channelsOf(lane.store.reader, organization)).filter(({ kind }) => kind === "webhook");
        return { data: webhooks.map((each) => presentChannel(organization, each, lane.clock())) };
      },
    }),
    route({
      ...common,
      id: "createWebhookEndpoint",
      method: "POST",
      summary: "Create a channel that is a webhook. This also needs the scope read. Its secret is shown only here",
      body: closed({ url: Type.Optional(url, false), name: Type.Optional(Name), events, enabled }),
      takesIdempotencyKey: true,
      status: 201,
      response: ChannelWithSecret,
      handle: (request) =>
        createChannel(parts, { ...request, body: { name: "Webhook", ...request.body, kind: "webhook" } }),
    }),
  ];
}
