import { CircleCheck, CircleDashed, CircleX, Hourglass, LockOpen, Receipt, TimerOff, Undo2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { path, request } from "../api/client.js";
import type { Reservation } from "../api/types.js";
import { useCan } from "../session/session.js";
import type { ActionSet, ItemAction } from "../ui/actions.js";
import type { Look } from "../ui/badge.js";
import { AmountField, textOf } from "../ui/form.js";
import { formatMoney } from "../ui/format.js";
import { reveal } from "../ui/untrusted.js";

export const RESERVATION_LOOKS: Record<Reservation["status"], Required<Look>> = {
  held: { label: "Held", tone: "amber", icon: Hourglass },
  reserved: { label: "Reserved", tone: "blue", icon: CircleDashed },
  settled: { label: "Settled", tone: "green", icon: CircleCheck },
  released: { label: "Released", tone: "grey", icon: LockOpen },
  rejected: { label: "Rejected", tone: "red", icon: CircleX },
  expired: { label: "Expired", tone: "grey", icon: TimerOff },
};

/** Only an action whose worth was not stated, or cannot be told, reserves nothing. */
export function formatClaim(amount: string, currency: string): string {
  return /[1-9]/.test(amount) ? formatMoney(amount, currency) : "An unknown amount";
}

export function nameOfPayment({ amount, currency, recipient, agent_id }: Reservation): string {
  return `${formatClaim(amount, currency)} from ${agent_id ?? "an agent that is not registered"}${recipient === null ? "" : ` to ${reveal(recipient)}`}`;
}

/** With a key of its own, so that a part is booked once even if its answer was lost and it is sent again. */
function PartField({ currency, whole }: { currency: string; whole: string }): ReactNode {
  const [key] = useState(() => crypto.getRandomValues(new Uint32Array(4)).join("-"));
  return (
    <>
      <AmountField label="Amount" name="amount" placeholder={whole} hint={`In ${currency}, for only a part.`} />
      <input type="hidden" name="key" value={key} />
    </>
  );
}

/** @param whole what is reported without an amount, for a step that can take one */
function step(verb: string, effect: string, whole?: string): Pick<ItemAction<Reservation>, "fields" | "run"> {
  return {
    fields: ([first, second]) => (
      <>
        <p className="muted">{effect}</p>
        {whole && first && !second && <PartField currency={first.currency} whole={whole} />}
      </>
    ),
    run({ id }, form) {
      const key = textOf(form, "key");
      const url = path`/v1/reservations/${id}/${verb}`;
      return request("POST", url, { amount: textOf(form, "amount") }, key ? { "idempotency-key": key } : {});
    },
  };
}

const ACTIONS: ItemAction<Reservation>[] = [
  {
    ...step("release", "This records that the payment will not be made. Its amount goes back to the budget."),
    appliesTo: ({ status }) => status === "held" || status === "reserved",
    label: "Release",
    done: "released",
    key: "e",
    icon: LockOpen,
  },
  {
    ...step("settle", "This records that the payment was made. Any rest goes back to the budget.", "All of it"),
    appliesTo: ({ status }) => status === "reserved" || status === "expired",
    label: "Settle",
    done: "settled",
    key: "s",
    icon: Receipt,
  },
  {
    ...step(
      "refund",
      "This records that money came back, and returns it to the budget. It moves no money.",
      "All that is left",
    ),
    appliesTo: ({ status, settled, refunded }) => status === "settled" && refunded !== settled,
    label: "Refund",
    done: "refunded",
    key: "b",
    icon: Undo2,
  },
];

export function useReservationActions(): ActionSet<Reservation> {
  return {
    noun: "payment",
    nameOf: nameOfPayment,
    conflictTitle: "It was refused",
    actions: useCan("decide") ? ACTIONS : [],
  };
}
