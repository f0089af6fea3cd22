import type { ReactNode } from "react";
import { type Query, withQuery } from "../api/client.js";
import { FirstReason } from "../decisions/looks.js";
import { EntityLink } from "../entities/entity-link.js";
import { Status } from "../ui/badge.js";
import { links } from "../ui/location.js";
import { Queue } from "../ui/queue.js";
import type { Column } from "../ui/table.js";
import { Ago, Deadline } from "../ui/time.js";
import { reveal } from "../ui/untrusted.js";
import { APPROVE, REJECT, useMessageActions } from "./actions.js";
import { MESSAGE_LOOKS, type Message, subjectOf } from "./looks.js";

const COLUMNS: Column<Message>[] = [
  { title: "Subject", traits: ["opener", "lead"], cell: (message) => <strong>{reveal(subjectOf(message))}</strong> },
  {
    title: "Sender",
    width: "17%",
    traits: ["below"],
    cell: ({ sender }) => <EntityLink entity={{ kind: "user", id: sender }} />,
  },
  {
    title: "To",
    width: "15%",
    traits: ["minor", "dim"],
    cell: ({ recipients: [first, ...others] }) =>
      `${others.length > 0 ? `${others.length + 1}: ` : ""}${reveal(first?.address ?? "")}`,
  },
  {
    title: "Signal",
    width: "17%",
    traits: ["line"],
    cell: ({ reasons }) => <FirstReason reasons={reasons.filter(({ code }) => code !== "mail_enforcement")} />,
  },
  { title: "Status", width: 128, traits: ["below"], cell: ({ status }) => <Status {...MESSAGE_LOOKS[status]} /> },
  {
    title: "When",
    width: 124,
    traits: ["below", "dim"],
    cell: ({ expires_at, received_at }) => (expires_at ? <Deadline time={expires_at} /> : <Ago time={received_at} />),
  },
];

export function MessageQueue({ query, empty }: { query: Query; empty: ReactNode }): ReactNode {
  return (
    <Queue
      url={withQuery("/v1/mail/messages", query)}
      set={useMessageActions()}
      columns={COLUMNS}
      hrefOf={({ id }) => links.message(id)}
      inRows={[REJECT, APPROVE]}
      empty={empty}
    />
  );
}
