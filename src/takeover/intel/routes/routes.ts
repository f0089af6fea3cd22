import type { Route } from "../../../http/route.js";
import type { ThreatFeeds } from "../threat-feeds.js";
import { indicatorRoutes } from "./indicators.js";
import { keyRoutes } from "./keys.js";
import { sourceRoutes } from "./sources.js";

export function threatRoutes(feeds: ThreatFeeds): Route[] {
  return [...sourceRoutes(feeds), ...indicatorRoutes(feeds.lane), ...keyRoutes(feeds.lane)];
}
