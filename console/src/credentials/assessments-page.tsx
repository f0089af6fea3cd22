import { FileCheck, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { withQuery } from "../api/client.js";
import type { Assessment } from "../api/types.js";
import { Segments } from "../ui/filters.js";
import type { Options } from "../ui/form.js";
import { formatMoney, humanize } from "../ui/format.js";
import { links, useFilters } from "../ui/location.js";
import { PagedTable } from "../ui/paged-table.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Moment } from "../ui/time.js";
import { Untrusted } from "../ui/untrusted.js";
import { ListFrame } from "./frames.js";
import { IDENTITY_LABELS, ProvenAgent, VerdictMark } from "./looks.js";

const VERDICTS: Options = [
  ["", "All"],
  ["approve", "Approved"],
  ["review", "In review"],
  ["deny", "Denied"],
];

const COLUMNS: Column<Assessment>[] = [
  { title: "Time", width: 116, traits: ["opener", "dim", "below"], cell: ({ created }) => <Moment time={created} /> },
  {
    title: "Agent",
    width: "17%",
    traits: ["lead"],
    cell: ({ agent, identity }) =>
      agent ? (
        <ProvenAgent id={agent.id} proof="registered" />
      ) : (
        <span className="muted">{IDENTITY_LABELS[identity]}</span>
      ),
  },
  { title: "Payee", width: "16%", traits: ["minor"], cell: ({ mandate }) => <Untrusted text={mandate.payee ?? ""} /> },
  {
    title: "Amount",
    width: 128,
    traits: ["end", "below"],
    cell: ({ mandate: { amount, currency } }) =>
      amount && <span className="number">{formatMoney(amount, currency ?? "")}</span>,
  },
  { title: "Verdict", width: 112, cell: ({ outcome }) => <VerdictMark verdict={outcome.decision} /> },
  { title: "Why", traits: ["line"], cell: ({ outcome: { reason } }) => reason !== "approved" && humanize(reason) },
];

export function AssessmentsPage(): ReactNode {
  const [filters, , bind] = useFilters(["status"]);
  return (
    <ListFrame title="Assessments">
      <div className="toolbar">
        <Segments label="Verdict" options={VERDICTS} {...bind("status")} />
      </div>
      <PagedTable
        url={withQuery("/v1/assessments", filters)}
        noun="assessment"
        columns={COLUMNS}
        hrefOf={({ id }) => links.assessment(id)}
        empty={
          filters.status ? (
            <Empty icon={SearchX} title="No assessment matches" />
          ) : (
            <Empty icon={FileCheck} title="No assessments yet">
              When an AP2 mandate is sent to be assessed, its signed verdict shows here.
            </Empty>
          )
        }
      />
    </ListFrame>
  );
}
