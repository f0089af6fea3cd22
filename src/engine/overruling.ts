import type { Event } from "../event/event.js";
import { ACTIONS, type Action } from "../event/status.js";
import type { Facts, Reason, Verdict } from "./decision.js";
import type { Enforcer } from "./enforcer.js";
import type { Passage } from "./gate.js";

/** The reason of a decision on a restricted entity. */
export const RESTRICTED = "restricted";

export const CANNOT_WAIT: Reason = {
  code: "cannot_wait",
  points: 0,
  detail: "It would need a person, and the API that asked has no way to wait for one",
};

/** The final verdict on an event, from that of the rules. It notes in `facts` what overruled them. */
export function enforced(
  verdict: Verdict,
  event: Event,
  facts: Facts,
  enforcer: Enforcer | undefined,
  passage: Passage | undefined,
): Verdict {
  const ruling = passage?.ruleOn?.(verdict);
  if (ruling !== undefined) facts.ruling = ruling;
  const restriction = enforcer?.enforce(event, verdict.restrictions, passage?.onBehalfOf);
  if (restriction !== undefined) facts.restriction = restriction;
  const final = overruled(verdict, facts);
  if (final.restrictions !== undefined) enforcer?.hold(event, final.restrictions);
  passage?.conclude?.(final);
  return final;
}

export function overruled(verdict: Verdict, facts: Facts): Verdict {
  const result = tightened(verdict, facts);
  const isSpared = facts.monitored && result.action !== "allow";
  return withoutIdleOrders(isSpared ? { ...result, action: "allow", wouldHave: result.action } : result);
}

/** A restriction "while held" needs a hold. */
function withoutIdleOrders(verdict: Verdict): Verdict {
  if (verdict.restrictions === undefined || verdict.action === "review") return verdict;
  const orders = verdict.restrictions.filter(({ while_held }) => !while_held);
  return { ...verdict, restrictions: orders.length > 0 ? orders : undefined };
}

/** No rule overrides a gate's ruling or a restriction, though one may be stricter. */
function tightened(verdict: Verdict, { ruling, restriction, cannotWait, cannotChallenge }: Facts): Verdict {
  let result = verdict;
  if (ruling !== undefined) {
    const { action, code, detail, check } = ruling;
    result = atLeast(result, action, { code, points: 0, detail }, check);
  }
  if (restriction !== undefined) {
    const reason = { code: RESTRICTED, points: 0, detail: restriction.detail };
    result = atLeast(result, restriction.action, reason, undefined, ruling?.code);
  }
  if (cannotChallenge && result.action === "challenge") return { ...result, action: "review" };
  if (!cannotWait || result.action === "allow" || result.action === "block") return result;
  return { ...result, action: "block", reasons: [...result.reasons, CANNOT_WAIT] };
}

function atLeast(verdict: Verdict, action: Action, reason: Reason, check?: string, keptCode?: string): Verdict {
  if (ACTIONS.indexOf(verdict.action) > ACTIONS.indexOf(action)) {
    return { ...verdict, reasons: [...verdict.reasons, reason] };
  }
  // The reason of an overruled rule is dropped with the rule.
  const others = verdict.reasons.filter(({ code, points }) => points !== 0 || code === "degraded" || code === keptCode);
  return { ...verdict, action, reasons: [reason, ...others], rule: undefined, check };
}
