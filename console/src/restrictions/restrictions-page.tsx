import { LockOpen } from "lucide-react";
import type { ReactNode } from "react";
import { withQuery } from "../api/client.js";
import type { Restriction } from "../api/types.js";
import { ENTITY_KINDS, EntityChips, EntityLink } from "../entities/entity-link.js";
import { Segments } from "../ui/filters.js";
import type { Options } from "../ui/form.js";
import { links, useFilters } from "../ui/location.js";
import { Page } from "../ui/page.js";
import { Queue } from "../ui/queue.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Ago } from "../ui/time.js";
import { RestrictButton } from "./restrict-dialog.js";
import { Effect, End, useRestrictionActions } from "./restriction-actions.js";

const STATUSES: Options = [
  ["", "In force"],
  ["lifted", "Lifted"],
  ["expired", "Expired"],
  ["all", "All"],
];

const COLUMNS: Column<Restriction>[] = [
  { title: "Entity", width: "18%", traits: ["lead"], cell: ({ entity }) => <EntityLink entity={entity} /> },
  { title: "Effect", width: 180, traits: ["below"], cell: (item) => <Effect {...item} /> },
  { title: "Reason", traits: ["line"], cell: ({ reason }) => <span title={reason}>{reason}</span> },
  { title: "Set by", width: 130, traits: ["minor", "dim"], cell: ({ created_by }) => created_by.name },
  { title: "Set", width: 84, traits: ["minor", "dim"], cell: ({ created_at }) => <Ago time={created_at} /> },
  { title: "End", width: 140, traits: ["below", "dim"], cell: (item) => <End {...item} /> },
];

export function RestrictionsPage(): ReactNode {
  const [filters, setFilters, bind] = useFilters(["status", ...ENTITY_KINDS]);
  const set = useRestrictionActions();
  const status = filters.status === "all" ? [] : (filters.status ?? "active");
  return (
    <Page title="Restrictions" width="full" actions={<RestrictButton />}>
      <div className="toolbar">
        <Segments label="Status" options={STATUSES} {...bind("status")} />
        <EntityChips filters={filters} onChange={setFilters} />
      </div>
      <Queue
        url={withQuery("/v1/restrictions", { ...filters, status })}
        set={set}
        columns={COLUMNS}
        hrefOf={({ entity }) => links.entity(entity)}
        inRows={set.actions}
        empty={
          <Empty icon={LockOpen} title={filters.status ? "No restriction matches" : "No restriction is in force"}>
            A restriction blocks, holds or challenges an entity's events, for a time or until it is lifted. A rule or a
            person sets it.
          </Empty>
        }
      />
    </Page>
  );
}
