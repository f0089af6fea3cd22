import type { Route } from "../../../http/route.js";
import { enforcementRoutes } from "./enforcements.js";
import type { RouteParts } from "./listing.js";
import { messageRoutes } from "./messages.js";
import { settingRoutes } from "./settings.js";
import { submissionRoutes } from "./submissions.js";

export function mailRoutes(parts: RouteParts): Route[] {
  return [submissionRoutes, messageRoutes, enforcementRoutes, settingRoutes].flatMap((routes) => routes(parts));
}
