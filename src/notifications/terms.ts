import { NOTICE_TYPES, type NoticeType } from "./notice.js";

export const CHANNEL_KINDS = ["webhook", "email", "slack", "teams", "telegram"] as const;
export const DELIVERY_STATUSES = ["pending", "delivered", "failed", "cancelled"] as const;
export const TEST_TYPE = "channel.test";
export const DELIVERY_TYPES = [...NOTICE_TYPES, TEST_TYPE] as const;

export type ChannelKind = (typeof CHANNEL_KINDS)[number];
export type DeliveryStatus = (typeof DELIVERY_STATUSES)[number];
export type DeliveryType = (typeof DELIVERY_TYPES)[number];

const NEEDS_A_PERSON: readonly NoticeType[] = [
  "case.opened",
  "case.investigation_requested",
  "case.reopened",
  "hold.created",
  "purchase.disowned",
  "document.quarantined",
  "signature.blocked",
  "mail.enforcement_started",
  "mail.enforcement_raised",
];

export function defaultEvents(kind: ChannelKind): readonly NoticeType[] {
  return kind === "webhook" ? NOTICE_TYPES : NEEDS_A_PERSON;
}
