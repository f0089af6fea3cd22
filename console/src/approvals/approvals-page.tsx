import { CircleCheck } from "lucide-react";
import type { ReactNode } from "react";
import { AgentLink } from "../agents/looks.js";
import type { Reservation } from "../api/types.js";
import { formatClaim } from "../budgets/reservation-actions.js";
import { MandateLink } from "../mandates/looks.js";
import { links } from "../ui/location.js";
import { Page } from "../ui/page.js";
import { Queue } from "../ui/queue.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Deadline } from "../ui/time.js";
import { Untrusted } from "../ui/untrusted.js";
import { StatedReason, UnregisteredAgent, useApprovalActions, WhyHeld } from "./approval-actions.js";

/** Each row asks for its hold. */
const URL = "/v1/reservations?status=held&limit=25";
/** Every approval has under an hour, which elsewhere is soon. */
const SOON_MS = 600_000;

const COLUMNS: Column<Reservation>[] = [
  {
    title: "Payment",
    width: "19%",
    traits: ["opener", "lead", "wraps"],
    cell: ({ amount, currency, recipient }) => (
      <span className="two-lines">
        <strong>{formatClaim(amount, currency)}</strong>
        {recipient === null ? (
          <span className="muted">No recipient named</span>
        ) : (
          <span>
            <Untrusted text={recipient} />
          </span>
        )}
      </span>
    ),
  },
  {
    title: "Agent",
    width: "15%",
    traits: ["below"],
    cell: ({ id, agent_id, mandate_id }) => (
      <span className="two-lines">
        {agent_id === null ? <UnregisteredAgent id={id} /> : <AgentLink id={agent_id} />}
        {mandate_id && <MandateLink id={mandate_id} />}
      </span>
    ),
  },
  { title: "The agent says", traits: ["line", "wraps"], cell: (payment) => <StatedReason {...payment} /> },
  {
    title: "Held because",
    width: "21%",
    traits: ["line", "wraps", "dim"],
    cell: (payment) => <WhyHeld {...payment} />,
  },
  {
    title: "Deadline",
    width: 104,
    traits: ["below", "dim"],
    cell: ({ expires_at }) => expires_at && <Deadline time={expires_at} soonMs={SOON_MS} />,
  },
];

export function ApprovalsPage(): ReactNode {
  const set = useApprovalActions();
  return (
    <Page title="Approvals" width="full">
      <Queue
        url={URL}
        set={set}
        columns={COLUMNS}
        hrefOf={({ id }) => links.approval(id)}
        inRows={set.actions}
        empty={
          <Empty icon={CircleCheck} title="No payment is waiting">
            An agent's payment that needs a person waits here for an hour, with its amount reserved.
          </Empty>
        }
      />
    </Page>
  );
}
