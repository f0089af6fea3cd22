import {
  Check,
  CirclePause,
  Hash,
  type LucideIcon,
  Mail,
  MessagesSquare,
  Send,
  TriangleAlert,
  Webhook,
} from "lucide-react";
import type { ReactNode } from "react";
import type { Channel } from "../api/types.js";
import { Badge } from "../ui/badge.js";

export const KINDS: Record<Channel["kind"], { label: string; icon: LucideIcon }> = {
  webhook: { label: "Webhook", icon: Webhook },
  email: { label: "E-mail", icon: Mail },
  slack: { label: "Slack", icon: Hash },
  teams: { label: "Teams", icon: MessagesSquare },
  telegram: { label: "Telegram", icon: Send },
};

export function ChannelState({ enabled, disabled_reason, failing_since }: Channel): ReactNode {
  if (disabled_reason === "gone") return <Badge label="Receiver gone" tone="red" icon={TriangleAlert} />;
  if (!enabled) return <Badge label="Off" icon={CirclePause} />;
  return failing_since ? (
    <Badge label="Failing" tone="red" icon={TriangleAlert} />
  ) : (
    <Badge label="On" tone="green" icon={Check} />
  );
}
