import type { Route } from "../../http/route.js";
import { applicationRoutes } from "./application-routes.js";
import { factorRoutes } from "./factors/routes.js";
import { stepUpPageRoutes } from "./pages/confirmation-routes.js";
import { enrolmentPageRoutes } from "./pages/enrolment-routes.js";
import { settingRoutes } from "./settings/routes.js";
import type { StepUps } from "./step-ups.js";

export function stepUpRoutes({ stepUps }: { stepUps: StepUps }): Route[] {
  return [
    ...applicationRoutes(stepUps),
    ...factorRoutes(stepUps),
    ...settingRoutes(stepUps),
    ...stepUpPageRoutes(stepUps),
    ...enrolmentPageRoutes(stepUps),
  ];
}
