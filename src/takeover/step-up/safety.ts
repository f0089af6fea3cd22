import type { Factor } from "./factors/records.js";
import type { Means } from "./parts.js";
import { factorWaitMs, relyingPartyId, type Settings } from "./settings/settings.js";
import type { Tallies } from "./tallies.js";
import { METHODS, type Method, type Obstacle, SIM_SWAP_MS, type WatchedChange } from "./terms.js";

/** The event that is in doubt. */
export interface Occasion {
  user: string;
  sequence: number;
  time: number;
  receivedAt: number;
}

export interface Restricted {
  from: number;
  /** Infinity while it has no end. */
  until: number;
  /** It was set without an end, as after a takeover. */
  isOpenEnded: boolean;
}

/** All that bears on which of a person's factors are safe. */
export interface Standing {
  occasion: Occasion;
  factors: readonly Factor[];
  /** The latest time of each, if it is recent. */
  changes: Partial<Record<WatchedChange, number>>;
  restrictions: readonly Restricted[];
  tallies: Tallies;
  settings: Settings;
  means: Means;
  now: number;
}

export interface Withheld {
  method: Method;
  reason: Obstacle;
}

export interface Offer {
  /** The best comes first. */
  methods: Method[];
  factors: Factor[];
  withheld: Withheld[];
}

/**
 * A change that was stopped counts too, since an application may report one after making it. But passkeys are enrolled
 * only here, so an intruder's attempt need not cost the owner theirs.
 */
const CHANGES_OF: Record<Method, readonly WatchedChange[]> = {
  passkey: ["mfa"],
  totp: ["mfa", "stopped_mfa"],
  oidc: [],
  email: ["email"],
  sms: ["phone"],
};

/** Changes count back from the earlier of the event's two times, so that neither hides one. */
export function momentOf({ time, receivedAt }: Occasion): number {
  return Math.min(time, receivedAt);
}

export function obstacleTo(factor: Factor, standing: Standing): Obstacle | undefined {
  const { occasion, changes, settings } = standing;
  const { method, since, vouched_at } = factor;
  const waitMs = factorWaitMs(settings);
  if (method === "sms" && (changes.sim_swap ?? -Infinity) >= momentOf(occasion) - SIM_SWAP_MS) return "sim_swap";
  if (vouched_at === null && isUnderRestriction(factor, standing, waitMs)) return "added_under_restriction";
  if (vouched_at === null && since > occasion.receivedAt - waitMs) return "just_added";
  const changedAt = Math.max(...CHANGES_OF[method].map((change) => changes[change] ?? -Infinity));
  if (changedAt >= momentOf(occasion) - waitMs && changedAt >= (vouched_at ?? -Infinity)) return "just_changed";
  if (!isSetUp(factor, standing)) return "not_set_up";
  // Nobody can guess the other two, so a stranger's failures never cost the owner those.
  if (method !== "passkey" && method !== "oidc" && standing.tallies.isFull(`wrong ${method}`))
    return "too_many_attempts";
  return undefined;
}

/** Such a factor never comes of age, or an intruder would only have to wait. */
function isUnderRestriction({ since, created_at }: Factor, { restrictions, now }: Standing, waitMs: number): boolean {
  return restrictions.some(({ from, until, isOpenEnded }) => {
    const leadInMs = isOpenEnded || until > now ? waitMs : 0;
    return (since > from - leadInMs && since < until) || (created_at > from && created_at < until);
  });
}

function isSetUp({ method, details }: Factor, { settings, means }: Standing): boolean {
  switch (method) {
    case "totp":
      return true;
    case "email":
      return means.sendsMail;
    case "sms":
      return settings.sms !== null;
    case "passkey":
      return details.passkey?.rpId === relyingPartyId(settings, means);
    case "oidc":
      return means.publicUrl !== undefined && details.identity?.issuer === settings.oidc?.issuer;
  }
}

/** @param further an obstacle that the caller knows of */
export function offerFrom(standing: Standing, further: (factor: Factor) => Obstacle | undefined): Offer {
  const offer: Offer = { methods: [], factors: [], withheld: [] };
  for (const method of METHODS) {
    const factors = standing.factors.filter((factor) => factor.method === method && factor.status === "active");
    const obstacles = factors.map((factor) => obstacleTo(factor, standing) ?? further(factor));
    const safe = factors.filter((_, index) => obstacles[index] === undefined);
    offer.factors.push(...safe);
    if (safe.length > 0) offer.methods.push(method);
    else if (obstacles[0] !== undefined) offer.withheld.push({ method, reason: obstacles[0] });
  }
  return offer;
}

/** A method is of no use to a step-up that has no code from it yet, and can get none. */
export function unlessSendable({ method }: Factor, { tallies }: Standing): Obstacle | undefined {
  return (method === "email" || method === "sms") && tallies.isFull(`sent ${method}`) ? "too_many_attempts" : undefined;
}
