import type { ReactNode } from "react";
import { Link } from "wouter";
import { withQuery } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { Case, EntityRef, PageOf } from "../api/types.js";
import { links } from "../ui/location.js";
import { Card } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { CaseStatus, titleOfCase } from "./looks.js";

export function EntityCases({ entity: { kind, id } }: { entity: EntityRef }): ReactNode {
  const cases = useApi<PageOf<Case>>(withQuery("/v1/cases", { [kind]: id, limit: 5 }));
  const all = cases.data?.next_cursor && (
    <Link className="link" href={withQuery("/cases", { [kind]: id, status: "all" })}>
      Show all
    </Link>
  );
  return (
    <Card title="Cases" actions={all}>
      <Loaded query={cases}>
        {({ data }) => (
          <ul className="items">
            {data.length === 0 && <li className="muted">None has been opened on this {kind}.</li>}
            {data.map((item) => (
              <li key={item.id} className="item">
                <Link className="link" href={links.case(item.id)}>
                  #{item.number} {titleOfCase(item)}
                </Link>
                <CaseStatus {...item} />
              </li>
            ))}
          </ul>
        )}
      </Loaded>
    </Card>
  );
}
