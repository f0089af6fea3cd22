import { derivedId } from "../../decisions/decide-routes.js";
import { findLogged, type Logged } from "../../decisions/event-log.js";
import type { Intake } from "../../decisions/intake.js";
import type { Decision } from "../../engine/decision.js";
import { AssayError } from "../../errors.js";
import { parseJson } from "../../event/json.js";
import { JSON_TYPE, KIB } from "../../http/body.js";
import { type Route, route } from "../../http/route.js";
import type { Lane } from "../../store/lane.js";
import { unconfirmable } from "../step-up/offering.js";
import type { StepUps } from "../step-up/step-ups.js";
import { isQuarantine, QUARANTINE, reasonCodesOf, riskOf } from "./findings.js";
import { readRiskRequest } from "./request.js";
import { type RiskJson, RiskRequestSchema, RiskSchema } from "./schemas.js";

const TTL_SECONDS = 300;

interface Parts {
  lane: Lane;
  intake: Intake;
  stepUps: StepUps;
}

export function signingRoutes({ lane, intake, stepUps }: Parts): Route[] {
  return [
    route({
      id: "assessSigningRisk",
      method: "POST",
      path: "/v1/risk",
      summary: "Score a signature, and begin its step-up or quarantine its document",
      scope: "decide",
      accepts: { [JSON_TYPE]: RiskRequestSchema },
      bodyLimit: 256 * KIB,
      takesIdempotencyKey: true,
      response: RiskSchema,
      async handle({ caller, raw, idempotencyKey }): Promise<RiskJson> {
        const { organization } = caller;
        const { draft, returnUrl } = readRiskRequest(parseJson(raw.text));
        if (returnUrl !== undefined) await stepUps.checkReturnUrl(organization, returnUrl);
        if (idempotencyKey !== undefined) draft.id ??= derivedId(caller, idempotencyKey);
        const decision: Decision = JSON.parse(await intake.decide(organization, draft));
        // The log has the device that was filled in, and the restriction that bore on it, also for a repeat.
        const [logged] = await findLogged(lane.store.primary, organization.id, [decision.id]);
        const { event, facts } = logged as Logged;
        const isDoubted = (decision.action === "challenge" || decision.action === "review") && !unconfirmable(event);
        return {
          ...riskOf(decision),
          reason_codes: reasonCodesOf(decision),
          device_id: event.device ?? null,
          ttl: decision.warnings === undefined ? TTL_SECONDS : 0,
          decision_id: decision.id,
          action: decision.action,
          quarantined: isQuarantine(decision) || facts.restriction?.code === QUARANTINE,
          step_up: isDoubted
            ? await stepUps.begin(caller, { decisionId: decision.id, returnUrl }).catch(ifTooLate)
            : null,
        };
      },
    }),
  ];
}

/** A late repeat of the request still gets its decision. */
function ifTooLate(error: unknown): null {
  if (error instanceof AssayError && error.code === "expired") return null;
  throw error;
}
