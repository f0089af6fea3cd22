import type { ReactNode } from "react";
import { AgentLink } from "../agents/looks.js";
import { hasCode, path } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { Decision, Reservation } from "../api/types.js";
import { MandateLink } from "../mandates/looks.js";
import { useActions } from "../ui/actions.js";
import { Status } from "../ui/badge.js";
import { formatMoney } from "../ui/format.js";
import { Card, Properties } from "../ui/page.js";
import { Failure } from "../ui/states.js";
import { Deadline, Moment } from "../ui/time.js";
import { isZero } from "./budget-bar.js";
import { RESERVATION_LOOKS, useReservationActions } from "./reservation-actions.js";

/** What the checks on agents made of a decision. Nothing shows for one that they did not meet. */
export function SpendingCard({ decision: { id, action, check, event, facts } }: { decision: Decision }): ReactNode {
  const { agent_registered: hasAgent, mandate_registered, payment_authority } = facts?.registered ?? {};
  const hasMandate = mandate_registered === true || check === "mandate_owner";
  const mayReserve = hasAgent === true || typeof payment_authority === "string";
  const spends = event.type === "payment" || (event.ref === undefined && (event.amount !== undefined || hasMandate));
  const found = useApi<Reservation>(path`/v1/reservations/${id}`, {
    enabled: mayReserve && spends && action !== "block",
    refetchInterval: POLL_MS,
  });
  const reservation = found.data;
  const { buttons, dialog } = useActions(useReservationActions(), reservation ? [reservation] : []);
  if (!hasAgent && check === undefined && reservation === undefined) return null;
  return (
    <Card title="Spending">
      <Properties
        entries={[
          ["Agent", hasAgent === true && event.agent && <AgentLink id={event.agent} />],
          ["Draws on", reservation?.agent_id === null && "The credentials that came with it"],
          ["Mandate", hasMandate && event.mandate && <MandateLink id={event.mandate} />],
          ["Failed check", check && <code>{check}</code>],
          ["Reservation", action === "block" && "None: a blocked payment spends nothing"],
          ...(reservation ? entriesOf(reservation) : []),
        ]}
      />
      {found.error && !reservation && !hasCode(found.error, "not_found") && (
        <Failure error={found.error} retry={found.refetch} />
      )}
      <div className="card-footer row">{buttons}</div>
      {dialog}
    </Card>
  );
}

function entriesOf({
  status,
  settled,
  refunded,
  currency,
  approved_at,
  expires_at,
}: Reservation): [string, ReactNode][] {
  return [
    ["Reservation", <Status key="" {...RESERVATION_LOOKS[status]} />],
    ["Approved", approved_at && <Moment time={approved_at} />],
    ["To settle", status === "reserved" && expires_at && <Deadline time={expires_at} />],
    ["Settled", status === "settled" && formatMoney(settled, currency)],
    ["Refunded", !isZero(refunded) && formatMoney(refunded, currency)],
  ];
}
