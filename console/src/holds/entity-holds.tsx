import type { ReactNode } from "react";
import { Link } from "wouter";
import { withQuery } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { EntityRef, Hold, PageOf } from "../api/types.js";
import { describeEvent } from "../decisions/looks.js";
import { Status } from "../ui/badge.js";
import { links } from "../ui/location.js";
import { Card } from "../ui/page.js";
import { HOLD_LOOKS } from "./hold-actions.js";

/** Closing a case leaves these waiting. Nothing shows while there are none. */
export function EntityHolds({ entity: { kind, id } }: { entity: EntityRef }): ReactNode {
  const url = withQuery("/v1/holds", { [kind]: id, status: ["pending", "verifying"], limit: 5 });
  const holds = useApi<PageOf<Hold>>(url, { refetchInterval: POLL_MS }).data?.data ?? [];
  const queue = (
    <Link className="link" href={withQuery("/holds", { [kind]: id })}>
      Open in the queue
    </Link>
  );
  return (
    holds.length > 0 && (
      <Card title="Waiting holds" actions={queue}>
        <ul className="items">
          {holds.map((hold) => (
            <li key={hold.id} className="item">
              <Link className="link" href={links.hold(hold.id)}>
                {describeEvent(hold.event)}
              </Link>
              <Status {...HOLD_LOOKS[hold.status]} />
            </li>
          ))}
        </ul>
      </Card>
    )
  );
}
