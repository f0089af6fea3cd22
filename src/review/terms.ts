export const CASE_STATUSES = ["open", "under_investigation", "closed"] as const;
export const VERDICTS = ["true_positive", "false_positive"] as const;
export const CASE_ACTS = ["opened", "investigation_requested", "reopened", "closed", "assigned", "commented"] as const;
/** In a ring: what its members share, one of them, or the entity of another trigger on their events. */
export const RING_ROLES = ["shared", "member", "alerted"] as const;
/** The first two are still waiting for a person. */
export const HOLD_STATUSES = ["pending", "verifying", "approved", "rejected", "expired"] as const;
export const RESTRICTION_STATUSES = ["active", "lifted", "expired"] as const;

export type CaseStatus = (typeof CASE_STATUSES)[number];
export type CaseVerdict = (typeof VERDICTS)[number];
export type CaseAct = (typeof CASE_ACTS)[number];
export type RingRole = (typeof RING_ROLES)[number];
export type HoldStatus = (typeof HOLD_STATUSES)[number];
export type RestrictionStatus = (typeof RESTRICTION_STATUSES)[number];

/** The code of the alert and the restrictions that follow when a principal says "this wasn't me". */
export const DISOWNED = "purchase_disowned";
