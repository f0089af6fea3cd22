import { UserCheck } from "lucide-react";
import type { ReactNode } from "react";
import { withQuery } from "../api/client.js";
import { EntityChips, EntityLink } from "../entities/entity-link.js";
import { Status } from "../ui/badge.js";
import { Segments } from "../ui/filters.js";
import type { Options } from "../ui/form.js";
import { humanize } from "../ui/format.js";
import { links, useFilters } from "../ui/location.js";
import { PagedTable } from "../ui/paged-table.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Ago } from "../ui/time.js";
import { StepUpFrame } from "./frame.js";
import { outcomeOf, STEP_UP_LOOKS, type StepUp } from "./looks.js";

const STATUSES: Options = [
  ["", "All"],
  ...Object.entries(STEP_UP_LOOKS).map(([status, { label }]) => [status, label] as const),
];

const COLUMNS: Column<StepUp>[] = [
  { title: "Event", width: "16%", traits: ["lead"], cell: ({ event_type }) => humanize(event_type) },
  { title: "Status", width: 160, cell: ({ status }) => <Status {...STEP_UP_LOOKS[status]} /> },
  {
    title: "User",
    width: "22%",
    traits: ["below"],
    cell: ({ user }) => <EntityLink entity={{ kind: "user", id: user }} />,
  },
  { title: "Outcome", traits: ["line"], cell: outcomeOf },
  { title: "Begun", width: 84, traits: ["minor", "dim"], cell: ({ created_at }) => <Ago time={created_at} /> },
];

export function StepUpsPage(): ReactNode {
  const [filters, setFilters, bind] = useFilters(["status", "user"]);
  return (
    <StepUpFrame title="Step-ups" width="full">
      <div className="toolbar">
        <Segments label="Status" options={STATUSES} {...bind("status")} />
        <EntityChips filters={filters} onChange={setFilters} />
      </div>
      <PagedTable
        url={withQuery("/v1/step-ups", filters)}
        noun="step-up"
        columns={COLUMNS}
        hrefOf={({ decision_id }) => links.decision(decision_id)}
        empty={
          <Empty icon={UserCheck} title={filters.status || filters.user ? "No step-up matches" : "No step-ups yet"}>
            After a challenge, your application can ask the user to confirm that it is them: by a passkey, a code, or
            their identity provider.
          </Empty>
        }
      />
    </StepUpFrame>
  );
}
