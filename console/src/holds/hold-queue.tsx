import { CircleCheck, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { withQuery } from "../api/client.js";
import type { Hold } from "../api/types.js";
import { EVENT_COLUMNS } from "../decisions/columns.js";
import { describeEvent, FirstReason, Score } from "../decisions/looks.js";
import { ENTITY_KINDS, EntityChips } from "../entities/entity-link.js";
import { Status } from "../ui/badge.js";
import { FilterSelect, Segments } from "../ui/filters.js";
import type { Options } from "../ui/form.js";
import { links, useFilters } from "../ui/location.js";
import { Page } from "../ui/page.js";
import { Queue } from "../ui/queue.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Ago, Deadline } from "../ui/time.js";
import { APPROVE, HOLD_LOOKS, isWaiting, REJECT, useHoldActions } from "./hold-actions.js";

const STATUSES: Options = [
  ["", "Waiting"],
  ["approved", "Approved"],
  ["rejected", "Rejected"],
  ["expired", "Expired"],
  ["all", "All"],
];
const ORDERS: Options = [
  ["oldest", "Oldest first"],
  ["newest", "Newest first"],
];

const COLUMNS: Column<Hold>[] = [
  {
    title: "Event",
    width: 190,
    traits: ["opener", "lead"],
    cell: ({ event }) => <strong>{describeEvent(event)}</strong>,
  },
  { ...EVENT_COLUMNS.subject, traits: ["below"] },
  { title: "Score", width: 88, traits: ["minor"], cell: ({ score }) => <Score score={score} /> },
  { title: "Reason", traits: ["line"], cell: ({ reasons }) => <FirstReason reasons={reasons} /> },
  { title: "Status", width: 108, traits: ["below"], cell: ({ status }) => <Status {...HOLD_LOOKS[status]} /> },
  {
    title: "Deadline",
    width: 132,
    traits: ["below", "dim"],
    cell: (hold) => (isWaiting(hold) ? <Deadline time={hold.expires_at} /> : <Ending {...hold} />),
  },
];

function Ending({ history, expires_at }: Hold): ReactNode {
  return (
    <>
      Ended <Ago time={history.at(-1)?.at ?? expires_at} />
    </>
  );
}

export function HoldQueue(): ReactNode {
  const [filters, setFilters, bind] = useFilters(["status", "order", ...ENTITY_KINDS]);
  const status = filters.status === "all" ? [] : (filters.status ?? ["pending", "verifying"]);
  // What has waited longest expires first.
  const { order = filters.status ? "newest" : "oldest" } = filters;
  const empty = filters.status ? (
    <Empty icon={SearchX} title="No hold matches">
      Try another status.
    </Empty>
  ) : (
    <Empty icon={CircleCheck} title="No hold is waiting">
      An event that the policy sends to review waits here, until someone approves or rejects it or it expires.
    </Empty>
  );
  return (
    <Page title="Holds" width="full">
      <div className="toolbar">
        <Segments label="Status" options={STATUSES} {...bind("status")} />
        <FilterSelect label="Order" options={ORDERS} {...bind("order")} value={order} />
        <EntityChips filters={filters} onChange={setFilters} />
      </div>
      <Queue
        url={withQuery("/v1/holds", { ...filters, status, order })}
        set={useHoldActions()}
        columns={COLUMNS}
        hrefOf={({ id }) => links.hold(id)}
        inRows={[REJECT, APPROVE]}
        empty={empty}
      />
    </Page>
  );
}
