import { AssayError } from "../../errors.js";
import type { Organization } from "../../organizations/organization.js";
import type { Database } from "../../store/store.js";
import { type Factor, factorsOfUser, hintOf } from "./factors/records.js";
import type { Means } from "./parts.js";
import { type StepUp, statusOf } from "./records.js";
import { type Offer, offerFrom, type Standing, unlessSendable } from "./safety.js";
import { readSettings } from "./settings/settings.js";
import { readStanding } from "./standing.js";
import { type Method, SENT_METHODS, UNSAFE_METHOD } from "./terms.js";

/** A step-up, and what is safe for it at this moment. */
export interface Situation {
  organization: Organization;
  stepUp: StepUp;
  standing: Standing;
  offer: Offer;
}

/** One that is still open has its `state.offer` brought up to date. */
export async function situationOf(
  database: Database,
  organization: Organization,
  stepUp: StepUp,
  { means, now }: { means: Means; now: number },
): Promise<Situation> {
  const { state } = stepUp;
  const { occasion } = state;
  const [factors, settings] = await Promise.all([
    factorsOfUser(database, organization, occasion.user),
    readSettings(database, organization),
  ]);
  const standing = await readStanding(database, organization, { occasion, factors, settings, means, now });
  const offer = offerFrom(standing, (factor) => {
    if (factor.method === "sms" && state.smsObstacle) return state.smsObstacle;
    return hasCodeFrom(stepUp, factor) ? undefined : unlessSendable(factor, standing);
  });
  if (statusOf(stepUp, now) === "pending") {
    const sendable = offer.factors.filter(({ method }) => SENT_METHODS.some((each) => each === method));
    const contacts = Object.fromEntries(sendable.map((factor) => [factor.method, hintOf(factor)]));
    state.offer = { methods: offer.methods, contacts, withheld: offer.withheld, help_url: settings.help_url };
  }
  return { organization, stepUp, standing, offer };
}

export function hasCodeFrom({ state }: StepUp, { id }: Factor): boolean {
  return Object.values(state.codes).some(({ factor }) => factor === id);
}

export function requirePending({ stepUp, standing }: Situation): void {
  const status = statusOf(stepUp, standing.now);
  if (status === "expired") throw new AssayError("expired", "The step-up has expired.");
  if (status === "unavailable") throw new AssayError("conflict", "No method is safe for this user.");
  if (status !== "pending") throw new AssayError("conflict", `The step-up has already ${status}.`);
}

/** At least one. */
export function safeFactors({ offer }: Situation, method: Method): [Factor, ...Factor[]] {
  const [first, ...others] = offer.factors.filter((factor) => factor.method === method);
  if (first !== undefined) return [first, ...others];
  const isSpent = offer.withheld.some((each) => each.method === method && each.reason === "too_many_attempts");
  if (isSpent) throw new AssayError("too_many_attempts", "This method has been tried too often today.");
  throw new AssayError("conflict", UNSAFE_METHOD, { field: "method" });
}
