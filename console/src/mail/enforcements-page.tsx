import { CircleCheck } from "lucide-react";
import type { ReactNode } from "react";
import { withQuery } from "../api/client.js";
import { FirstReason } from "../decisions/looks.js";
import { Status } from "../ui/badge.js";
import { Segments } from "../ui/filters.js";
import type { Options } from "../ui/form.js";
import { formatNumber, humanize } from "../ui/format.js";
import { links, useFilters } from "../ui/location.js";
import { Severity } from "../ui/marks.js";
import { Queue } from "../ui/queue.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Ago, Deadline } from "../ui/time.js";
import { reveal } from "../ui/untrusted.js";
import { RELEASE, useEnforcementActions } from "./actions.js";
import { MailFrame } from "./frame.js";
import { ENFORCEMENT_LOOKS, type Enforcement, HANDLING } from "./looks.js";

const STATUSES: Options = [
  ["", "In force"],
  ["released", "Released"],
  ["expired", "Expired"],
  ["all", "All"],
];

const COLUMNS: Column<Enforcement>[] = [
  {
    title: "Sender",
    width: "22%",
    traits: ["opener", "lead"],
    cell: ({ sender }) => <strong>{reveal(sender)}</strong>,
  },
  { title: "Level", width: 104, cell: ({ level }) => <Severity level={level} /> },
  { title: "Signal", traits: ["line"], cell: ({ reasons }) => <FirstReason reasons={reasons} /> },
  { title: "Their mail", width: 108, traits: ["below"], cell: ({ action }) => humanize(HANDLING[action]) },
  { title: "Waiting", width: 80, traits: ["minor", "end"], cell: (row) => formatNumber(row.quarantined_count) },
  { title: "Status", width: 108, traits: ["below"], cell: ({ status }) => <Status {...ENFORCEMENT_LOOKS[status]} /> },
  {
    title: "End",
    width: 124,
    traits: ["below", "dim"],
    cell: ({ ended_at, expires_at }) => (ended_at ? <Ago time={ended_at} /> : <Deadline time={expires_at} />),
  },
];

export function EnforcementsPage(): ReactNode {
  const [{ status = "active" }, , bind] = useFilters(["status"]);
  return (
    <MailFrame title="Mail enforcements" width="full">
      <div className="toolbar">
        <Segments label="Status" options={STATUSES} {...bind("status")} />
      </div>
      <Queue
        url={withQuery("/v1/mail/enforcements", { status: status === "all" ? [] : status })}
        set={useEnforcementActions()}
        columns={COLUMNS}
        hrefOf={({ id }) => links.enforcement(id)}
        inRows={[RELEASE]}
        empty={
          <Empty icon={CircleCheck} title={status === "active" ? "No sender is under enforcement" : "None matches"}>
            An enforcement starts when a sender's score reaches a level that has an action in the settings.
          </Empty>
        }
      />
    </MailFrame>
  );
}
