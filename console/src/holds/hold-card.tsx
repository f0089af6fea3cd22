import type { ReactNode } from "react";
import { hasCode, path } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { Hold } from "../api/types.js";
import { useActions } from "../ui/actions.js";
import { Badge } from "../ui/badge.js";
import { History } from "../ui/history.js";
import { Card } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { Deadline } from "../ui/time.js";
import { HOLD_LOOKS, isWaiting, useHoldActions } from "./hold-actions.js";

const STEPS: Record<Hold["status"], string> = {
  pending: "held it for review",
  verifying: "sent it for further verification",
  approved: "approved it",
  rejected: "rejected it",
  expired: "let it expire unapproved",
};

export function HoldCard({ id }: { id: string }): ReactNode {
  const found = useApi<Hold>(path`/v1/holds/${id}`, { refetchInterval: POLL_MS });
  const hold = found.data;
  const { buttons, dialog } = useActions(useHoldActions(), hold ? [hold] : []);
  if (hasCode(found.error, "not_found")) return null;
  const state = hold && (
    <span className="row">
      <Badge {...HOLD_LOOKS[hold.status]} />
      {isWaiting(hold) && <Deadline time={hold.expires_at} />}
    </span>
  );
  return (
    <>
      <Card title="Hold" hint={state} actions={buttons} tone={hold && isWaiting(hold) ? "amber" : undefined}>
        <Loaded query={found}>{({ history }) => <HoldHistory history={history} />}</Loaded>
      </Card>
      {dialog}
    </>
  );
}

export function HoldHistory({ history }: Pick<Hold, "history">): ReactNode {
  const entries = history.map((step) => ({ ...step, ...HOLD_LOOKS[step.status], label: STEPS[step.status] }));
  return entries.length > 0 && <History entries={entries} />;
}
