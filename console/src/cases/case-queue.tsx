import { FolderCheck, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { withQuery } from "../api/client.js";
import type { Case } from "../api/types.js";
import { ENTITY_KINDS, EntityChips, EntityLink } from "../entities/entity-link.js";
import { useSession } from "../session/session.js";
import { FilterSelect, Segments } from "../ui/filters.js";
import type { Options } from "../ui/form.js";
import { formatNumber, humanize } from "../ui/format.js";
import { links, useFilters } from "../ui/location.js";
import { LEVELS, PersonName, Severity } from "../ui/marks.js";
import { Page } from "../ui/page.js";
import { Queue } from "../ui/queue.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Ago } from "../ui/time.js";
import { useAssignees, useCaseActions } from "./case-actions.js";
import { CaseStatus, titleOfCase } from "./looks.js";

const STATUSES: Options = [
  ["", "Active"],
  ["open", "Open"],
  ["under_investigation", "Investigating"],
  ["closed", "Closed"],
  ["all", "All"],
];
const SEVERITIES: Options = [["", "Any severity"], ...LEVELS.map((level) => [level, humanize(level)] as const)];

const COLUMNS: Column<Case>[] = [
  {
    title: "Case",
    traits: ["opener", "lead"],
    cell: (item) => (
      <>
        <span className="muted number">#{item.number}</span> <strong>{titleOfCase(item)}</strong>
        <span className="muted">{item.codes.slice(1).map((code) => `, ${humanize(code).toLowerCase()}`)}</span>
      </>
    ),
  },
  { title: "Severity", width: 104, cell: ({ severity }) => <Severity level={severity} /> },
  { title: "Entity", width: "18%", traits: ["below"], cell: ({ entity }) => <EntityLink entity={entity} /> },
  { title: "Status", width: 168, traits: ["below"], cell: (item) => <CaseStatus {...item} /> },
  { title: "Alerts", width: 72, traits: ["end", "minor"], cell: ({ alert_count }) => formatNumber(alert_count) },
  {
    title: "Assignee",
    width: "14%",
    traits: ["minor"],
    cell: ({ assignee }) => (assignee ? <PersonName name={assignee.name} /> : <span className="muted">Nobody</span>),
  },
  { title: "Opened", width: 100, traits: ["end", "below", "dim"], cell: ({ opened_at }) => <Ago time={opened_at} /> },
];

export function CaseQueue(): ReactNode {
  const [filters, setFilters, bind] = useFilters(["status", "severity", "assignee", ...ENTITY_KINDS]);
  const { person } = useSession();
  const people = useAssignees().data?.data ?? [];
  const assignees: Options = [
    ["", "Any assignee"],
    ["none", "Nobody"],
    ...people.map(({ id, name }) => [id, id === person.id ? `${name} (you)` : name] as const),
  ];
  const status = filters.status === "all" ? [] : (filters.status ?? ["open", "under_investigation"]);
  const empty =
    Object.keys(filters).length > 0 ? (
      <Empty icon={SearchX} title="No case matches">
        Try other filters.
      </Empty>
    ) : (
      <Empty icon={FolderCheck} title="No case is waiting">
        A case opens when the policy raises a trigger alert, and gathers the later alerts on the same entity.
      </Empty>
    );
  return (
    <Page title="Cases" width="full">
      <div className="toolbar">
        <Segments label="Status" options={STATUSES} {...bind("status")} />
        <FilterSelect label="Severity" options={SEVERITIES} {...bind("severity")} />
        <FilterSelect label="Assignee" options={assignees} {...bind("assignee")} />
        <EntityChips filters={filters} onChange={setFilters} />
      </div>
      <Queue
        url={withQuery("/v1/cases", { ...filters, status })}
        set={useCaseActions()}
        columns={COLUMNS}
        hrefOf={({ id }) => links.case(id)}
        empty={empty}
      />
    </Page>
  );
}
