import { Check, CircleCheck, CircleX, Hourglass, ShieldAlert, ShieldQuestionMark, TimerOff, X } from "lucide-react";
import { path, request } from "../api/client.js";
import type { Hold } from "../api/types.js";
import { describeEvent } from "../decisions/looks.js";
import { partiesOf } from "../entities/entity-link.js";
import { useCan } from "../session/session.js";
import type { ActionSet, ItemAction } from "../ui/actions.js";
import type { Look } from "../ui/badge.js";
import { textOf } from "../ui/form.js";
import { NoteField } from "../ui/history.js";
import { reveal } from "../ui/untrusted.js";

export const HOLD_LOOKS: Record<Hold["status"], Required<Look>> = {
  pending: { label: "Pending", tone: "amber", icon: Hourglass },
  verifying: { label: "Verifying", tone: "blue", icon: ShieldQuestionMark },
  approved: { label: "Approved", tone: "green", icon: CircleCheck },
  rejected: { label: "Rejected", tone: "red", icon: CircleX },
  expired: { label: "Expired", tone: "grey", icon: TimerOff },
};

export const isWaiting = ({ status }: Hold): boolean => status === "pending" || status === "verifying";

export function rulingIn(form: FormData): object {
  return { note: textOf(form, "note"), ...(form.has("override") && { override: true }) };
}

/** @param more the rest of the request */
export function ruleOn(id: string, verb: string, form: FormData, more = {}): Promise<unknown> {
  return request("POST", path`/v1/holds/${id}/${verb}`, { ...rulingIn(form), ...more });
}

function ruling(verb: string, effect: string, more = {}): Pick<ItemAction<Hold>, "fields" | "run" | "appliesTo"> {
  return {
    appliesTo: isWaiting,
    fields: () => (
      <>
        <p className="muted">{effect}</p>
        <NoteField />
      </>
    ),
    run: ({ id, status }, form) => ruleOn(id, verb, form, { from: status, ...more }),
  };
}

export const APPROVE: ItemAction<Hold> = {
  ...ruling("approve", "The event may go ahead, and is labelled genuine."),
  label: "Approve",
  done: "approved",
  key: "a",
  icon: Check,
  variant: "primary",
};

export const REJECT: ItemAction<Hold> = {
  ...ruling("reject", "The event is turned down, and gets no label."),
  label: "Reject",
  done: "rejected",
  key: "r",
  icon: X,
  variant: "danger",
};

const ACTIONS: ItemAction<Hold>[] = [
  {
    ...ruling("verify", "The hold waits for further verification, and its deadline starts again."),
    appliesTo: ({ status }) => status === "pending",
    label: "Verify further",
    done: "sent for verification",
    key: "v",
    icon: ShieldQuestionMark,
  },
  {
    ...ruling("reject", "The event is turned down and labelled fraud, which counts against later ones.", {
      label: "fraud",
    }),
    label: "Reject as fraud",
    done: "rejected as fraud",
    key: "f",
    icon: ShieldAlert,
    variant: "danger",
  },
  REJECT,
  APPROVE,
];

export function useHoldActions(): ActionSet<Hold> {
  return {
    noun: "hold",
    nameOf: ({ id, event }) =>
      reveal([describeEvent(event), partiesOf(event).subject?.id, id].filter(Boolean).join(" · ")),
    actions: useCan("review") ? ACTIONS : [],
  };
}
