import { Check, CheckCheck, ListX, LockOpen, RotateCw, X } from "lucide-react";
import { path, request } from "../api/client.js";
import { rulingIn } from "../holds/hold-actions.js";
import { useCan } from "../session/session.js";
import type { ActionSet, ItemAction } from "../ui/actions.js";
import { Choices, type Options, textOf } from "../ui/form.js";
import { NoteField } from "../ui/history.js";
import { reveal } from "../ui/untrusted.js";
import { type Enforcement, type Message, subjectOf } from "./looks.js";

const FATES: Options = [
  ["keep", "Keep it in quarantine", "Until its deadline, when it is rejected"],
  ["approve", "Approve all of it", "It goes out unchanged"],
  ["reject", "Reject all of it"],
];

function ruling<Item extends { id: string }>(
  collection: "messages" | "enforcements",
  verb: string,
  effect: string,
): Pick<ItemAction<Item>, "fields" | "run"> {
  return {
    fields: () => (
      <>
        <p className="muted">{effect}</p>
        <NoteField />
      </>
    ),
    run: ({ id }, form) => request("POST", path`/v1/mail/${collection}/${id}/${verb}`, rulingIn(form)),
  };
}

const isQuarantined = ({ status }: Message): boolean => status === "quarantined";
const hasQuarantined = ({ quarantined_count }: Enforcement): boolean => quarantined_count > 0;

export const APPROVE: ItemAction<Message> = {
  ...ruling("messages", "approve", "It goes out unchanged, and no longer counts against its sender."),
  appliesTo: isQuarantined,
  label: "Approve",
  done: "approved",
  key: "a",
  icon: Check,
  variant: "primary",
};

export const REJECT: ItemAction<Message> = {
  ...ruling("messages", "reject", "It does not go out, and its sender is not told. It can be read for seven days."),
  appliesTo: isQuarantined,
  label: "Reject",
  done: "rejected",
  key: "r",
  icon: X,
  variant: "danger",
};

const RETRY: ItemAction<Message> = {
  appliesTo: ({ status, has_content }) => status === "failed" && has_content,
  label: "Try again",
  done: "queued again",
  key: "t",
  icon: RotateCw,
  fields: () => <p className="muted">It goes only to the recipients that did not get it.</p>,
  run: ({ id }) => request("POST", path`/v1/mail/messages/${id}/retry`),
};

export const RELEASE: ItemAction<Enforcement> = {
  appliesTo: ({ status }) => status === "active",
  label: "Release sender",
  done: "released",
  key: "e",
  icon: LockOpen,
  variant: "primary",
  fields: (items) => (
    <>
      <p className="muted">
        Their mail goes out again, and their score starts afresh. If the mailbox was stolen, secure it first.
      </p>
      {items.some(hasQuarantined) && (
        <Choices label="Their quarantined mail" name="messages" type="radio" options={FATES} chosen={["keep"]} />
      )}
      <NoteField />
    </>
  ),
  run: ({ id }, form) =>
    request("POST", path`/v1/mail/enforcements/${id}/release`, {
      ...rulingIn(form),
      messages: textOf(form, "messages"),
    }),
};

const REJECT_ALL: ItemAction<Enforcement> = {
  ...ruling("enforcements", "reject", "Every message that it has in quarantine is rejected."),
  appliesTo: hasQuarantined,
  label: "Reject all",
  done: "cleared of quarantined mail",
  key: "f",
  icon: ListX,
  variant: "danger",
};

const APPROVE_ALL: ItemAction<Enforcement> = {
  ...ruling("enforcements", "approve", "Every message that it has in quarantine goes out, also those not shown."),
  appliesTo: hasQuarantined,
  label: "Approve all",
  done: "cleared of quarantined mail",
  key: "p",
  icon: CheckCheck,
};

export function useMessageActions(): ActionSet<Message> {
  return {
    noun: "message",
    nameOf: (message) => reveal(`${subjectOf(message)} · ${message.sender}`),
    actions: useCan("mail_modify") ? [RETRY, REJECT, APPROVE] : [],
  };
}

export function useEnforcementActions(): ActionSet<Enforcement> {
  return {
    noun: "enforcement",
    nameOf: ({ sender }) => reveal(sender),
    actions: useCan("mail_modify") ? [REJECT_ALL, APPROVE_ALL, RELEASE] : [],
  };
}
