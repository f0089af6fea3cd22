import type { Route } from "../http/route.js";
import { channelRoutes, type RouteParts } from "./channel-routes.js";
import { deliveryRoutes } from "./delivery-routes.js";
import { endpointRoutes } from "./endpoint-routes.js";

export function notificationRoutes(parts: RouteParts): Route[] {
  return [...channelRoutes(parts), ...endpointRoutes(parts), ...deliveryRoutes(parts)];
}
