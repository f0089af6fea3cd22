import type { ReactNode } from "react";
import { Link } from "wouter";
import { withQuery } from "../api/client.js";
import { useLiveList } from "../api/live-list.js";
import { POLL_MS } from "../api/queries.js";
import type { Decision, EntityRef } from "../api/types.js";
import { DECISION_COLUMNS } from "../decisions/columns.js";
import { describeEvent } from "../decisions/looks.js";
import { LiveTable } from "../ui/live-table.js";
import { links } from "../ui/location.js";
import { Card } from "../ui/page.js";
import type { Column } from "../ui/table.js";

const PAGE_SIZE = 15;

const { time, action, reason } = DECISION_COLUMNS;
const COLUMNS: Column<Decision>[] = [
  time,
  action,
  { title: "Event", width: 200, traits: ["lead"], cell: ({ event }) => describeEvent(event) },
  reason,
];

export function Timeline({ entity: { kind, id } }: { entity: EntityRef }): ReactNode {
  const url = withQuery("/v1/decisions", { [kind]: id, include: "event", limit: PAGE_SIZE });
  const list = useLiveList<Decision>(url, POLL_MS);
  const feed = (
    <Link className="link" href={withQuery("/decisions", { [kind]: id })}>
      Open in the feed
    </Link>
  );
  return (
    <Card title="Timeline" hint={`Events of this ${kind}`} actions={feed}>
      <LiveTable
        label="Timeline"
        noun="event"
        columns={COLUMNS}
        list={list}
        hrefOf={(decision) => links.decision(decision.id)}
        empty={<p className="card-body muted">No event yet.</p>}
      />
    </Card>
  );
}
