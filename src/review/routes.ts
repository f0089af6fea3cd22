import type { Route } from "../http/route.js";
import { caseRoutes } from "./cases/routes.js";
import type { DeskParts } from "./desk.js";
import { explanationRoutes } from "./explanation/routes.js";
import { holdRoutes } from "./holds/routes.js";
import type { Labeller } from "./labels.js";
import { overviewRoutes } from "./overview/routes.js";
import type { Statistics } from "./overview/statistics.js";
import { restrictionRoutes } from "./restrictions/routes.js";

export function reviewRoutes(parts: DeskParts & { labeller: Labeller; statistics: Statistics }): Route[] {
  return [
    ...explanationRoutes(parts.lane),
    ...caseRoutes(parts),
    ...holdRoutes(parts),
    ...restrictionRoutes(parts),
    ...overviewRoutes(parts),
  ];
}
