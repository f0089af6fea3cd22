import type { JsonObject } from "../event/json.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";

export const NOTICE_TYPES = [
  "case.opened",
  "case.investigation_requested",
  "case.reopened",
  "case.closed",
  "hold.created",
  "hold.verification_requested",
  "hold.approved",
  "hold.rejected",
  "hold.expired",
  "restriction.set",
  "restriction.extended",
  "restriction.lifted",
  "restriction.expired",
  "agent.trust_changed",
  "assessment.refined",
  "purchase.made",
  "purchase.disowned",
  "document.quarantined",
  "signature.blocked",
  "step_up.passed",
  "step_up.failed",
  "mail.enforcement_started",
  "mail.enforcement_raised",
  "mail.enforcement_released",
  "mail.enforcement_expired",
  "mail.failed",
] as const;

export type NoticeType = (typeof NOTICE_TYPES)[number];

/** Something that happened, for programs and for people. Any of its text may be a user's. */
export interface Notice {
  /** For a webhook: the thing concerned, as the API shows it. */
  data: JsonObject;
  /** Further fields of `data`, which only a webhook is sent. The delivery log does not show them. */
  secrets?: JsonObject | undefined;
  title: string;
  facts: readonly (readonly [label: string, value: string])[];
  /** Its page, from the console's root: `/cases/…`. */
  path: string;
  /** A second link, to something of the caller's. Its label is ours. */
  link?: { label: string; url: string } | undefined;
}

export interface Notifier {
  /**
   * Has the notice sent once `change` has committed. The change may be a group of decisions.
   * @param describe is called only if a channel wants the type
   */
  notify(change: Change, organization: Organization, type: NoticeType, describe: () => Notice): void;
  /** Tells the principal, if the held event with this sequence is an agent's purchase. */
  tellOfApproval(change: Change, organization: Organization, sequence: number): Promise<void>;
}
