import type { Route } from "../http/route.js";
import { cardRoutes } from "./a2a/routes.js";
import { publicKeyRoutes } from "./anchors/agent-key-routes.js";
import { issuerRoutes } from "./anchors/issuer-routes.js";
import { settingRoutes } from "./anchors/setting-routes.js";
import type { AssessParts } from "./assess/assessing.js";
import { assessRoutes } from "./assess/routes.js";
import { evidenceRoutes } from "./evidence/routes.js";
import { purchaseLinkRoutes } from "./notices/routes.js";
import { scanRoutes } from "./scan/routes.js";
import { signingKeyRoutes } from "./signing-key-routes.js";
import { verifyRoutes } from "./verify/routes.js";

export function credentialRoutes(parts: AssessParts): Route[] {
  return [
    ...verifyRoutes(parts),
    ...scanRoutes(parts),
    ...assessRoutes(parts),
    ...cardRoutes(parts),
    ...evidenceRoutes(parts),
    ...purchaseLinkRoutes(parts),
    ...publicKeyRoutes(parts),
    ...issuerRoutes(parts),
    ...settingRoutes(parts),
    ...signingKeyRoutes(parts),
  ];
}
