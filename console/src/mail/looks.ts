import {
  CircleCheck,
  CircleX,
  Clock,
  Hourglass,
  LockOpen,
  Send,
  ShieldAlert,
  TimerOff,
  Trash2,
  TriangleAlert,
} from "lucide-react";
import type { EnforcementJson, MessageJson } from "../../../src/mail/outbound/schemas.js";
import type { EnforcementStatus, MailAction, MessageStatus } from "../../../src/mail/outbound/terms.js";
import type { Look } from "../ui/badge.js";

export type Message = MessageJson;
export type Enforcement = EnforcementJson;

export const MESSAGE_LOOKS: Record<MessageStatus, Required<Look>> = {
  quarantined: { label: "Quarantined", tone: "amber", icon: Hourglass },
  queued: { label: "Queued", tone: "blue", icon: Clock },
  delivered: { label: "Delivered", tone: "green", icon: CircleCheck },
  cleared: { label: "Cleared", tone: "green", icon: Send },
  failed: { label: "Failed", tone: "orange", icon: TriangleAlert },
  rejected: { label: "Rejected", tone: "red", icon: CircleX },
  discarded: { label: "Discarded", tone: "red", icon: Trash2 },
};

export const ENFORCEMENT_LOOKS: Record<EnforcementStatus, Required<Look>> = {
  active: { label: "In force", tone: "red", icon: ShieldAlert },
  released: { label: "Released", tone: "green", icon: LockOpen },
  expired: { label: "Expired", tone: "grey", icon: TimerOff },
};

/** Completes "Their mail is …". */
export const HANDLING: Record<MailAction, string> = {
  deliver: "delivered",
  quarantine: "quarantined",
  discard: "discarded",
};

export const subjectOf = ({ subject }: Message): string => subject.trim() || "(no subject)";
