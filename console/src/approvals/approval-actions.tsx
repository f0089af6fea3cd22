import type { ReactNode } from "react";
import { messageOf, path } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { Hold, Reservation } from "../api/types.js";
import { nameOfPayment } from "../budgets/reservation-actions.js";
import { EntityLink } from "../entities/entity-link.js";
import { APPROVE, REJECT, ruleOn } from "../holds/hold-actions.js";
import { useCan } from "../session/session.js";
import type { ActionSet, ItemAction } from "../ui/actions.js";
import { humanize, withLocalTimes } from "../ui/format.js";
import { NoteField } from "../ui/history.js";
import { Properties } from "../ui/page.js";
import { Notice } from "../ui/states.js";
import { hasHidden, Untrusted } from "../ui/untrusted.js";
import "./approvals.css";

export function StatedReason({ reason }: Reservation): ReactNode {
  if (reason === null) return <span className="muted">No reason given</span>;
  return (
    <blockquote className="stated">
      <Untrusted text={reason} />
    </blockquote>
  );
}

/** An allowance or a call of a contract must not pass for a plain payment. */
const ACTION_KEYS = ["action", "token", "chain", "contract", "selector", "token_units"];

/** Only the hold has the event and the reasons, and they never change. */
function useHold(id: string): { data: Hold | undefined; error: Error | null } {
  return useApi<Hold>(path`/v1/holds/${id}`, { staleTime: Number.POSITIVE_INFINITY });
}

/** Only the event has the name that its credentials gave it. */
export function UnregisteredAgent({ id }: { id: string }): ReactNode {
  const agent = useHold(id).data?.event.agent;
  return (
    <>
      {agent && <EntityLink entity={{ kind: "agent", id: agent }} />}
      <span className="muted">Not registered</span>
    </>
  );
}

export function WhyHeld({ id }: Reservation): ReactNode {
  const { data, error } = useHold(id);
  if (data === undefined) return error && messageOf(error);
  return data.reasons.map(({ code, points, detail }) => (
    <p key={`${code} ${points}`} className="cause">
      <Untrusted text={withLocalTimes(detail) || humanize(code)} />
    </p>
  ));
}

/** It scrolls, so that a long one cannot push the amount and the recipient out of view. */
function WholeReason(payment: Reservation): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: The keyboard has to scroll it.
    <div className="whole-reason" tabIndex={0}>
      <StatedReason {...payment} />
    </div>
  );
}

/** All of what the agent wrote, which a row may cut short. */
function Particulars({ payment, isOneOfMany }: { payment: Reservation; isOneOfMany: boolean }): ReactNode {
  const metadata = useHold(payment.id).data?.event.metadata ?? {};
  const action = ACTION_KEYS.flatMap((key): [string, ReactNode][] => {
    const value = metadata[key];
    return typeof value === "string" ? [[humanize(key), <Untrusted key={key} text={value} />]] : [];
  });
  return (
    <div className="particulars">
      <Properties
        entries={[
          ["Payment", isOneOfMany && nameOfPayment(payment)],
          ...action,
          ["Held because", <WhyHeld key="" {...payment} />],
          ["The agent says", <WholeReason key="" {...payment} />],
        ]}
      />
      {hasHidden(`${payment.reason} ${payment.recipient}`) && (
        <Notice tone="amber">The agent's text has invisible characters, which are named in brackets.</Notice>
      )}
    </div>
  );
}

function ruling(ofHolds: ItemAction<Hold>, verb: string, effect: string): ItemAction<Reservation> {
  return {
    ...ofHolds,
    appliesTo: ({ status }) => status === "held",
    fields: (payments) => (
      <>
        {payments.map((payment) => (
          <Particulars key={payment.id} payment={payment} isOneOfMany={payments.length > 1} />
        ))}
        <p className="muted">{effect}</p>
        <NoteField />
      </>
    ),
    run: ({ id }, form) => ruleOn(id, verb, form),
  };
}

const ACTIONS = [
  ruling(REJECT, "reject", "The agent may not pay, and the amount goes back to its budget."),
  ruling(
    APPROVE,
    "approve",
    "The agent may pay, and the payment is labelled genuine. Nothing has verified what it says.",
  ),
];

export function useApprovalActions(): ActionSet<Reservation> {
  return {
    noun: "payment",
    nameOf: nameOfPayment,
    conflictTitle: "It was refused",
    actions: useCan("review") ? ACTIONS : [],
  };
}
