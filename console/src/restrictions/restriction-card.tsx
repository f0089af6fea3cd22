import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Restriction } from "../api/types.js";
import { useActions } from "../ui/actions.js";
import { Button } from "../ui/button.js";
import { links } from "../ui/location.js";
import { Ago } from "../ui/time.js";
import { Effect, End, useRestrictionActions } from "./restriction-actions.js";

/** Those in force on one entity. */
export function EntityRestrictions({ restrictions }: { restrictions: readonly Restriction[] }): ReactNode {
  const set = useRestrictionActions();
  const { start, dialog } = useActions(set, restrictions);
  return (
    <>
      {restrictions.length > 0 && (
        <ul className="card items is-toned tone-red" aria-label="Restrictions">
          {restrictions.map((item) => (
            <li key={item.id} className="item">
              <div>
                <p>
                  <strong>Restricted:</strong> {item.reason}
                </p>
                <div className="row muted facts">
                  <Effect {...item} />
                  <span>
                    <End {...item} />
                  </span>
                  <span>
                    {item.created_by.name} set it <Ago time={item.created_at} />
                  </span>
                  {item.decision_id !== null && (
                    <Link className="link" href={links.decision(item.decision_id)}>
                      Its decision
                    </Link>
                  )}
                </div>
              </div>
              <div className="row">
                {set.actions
                  .filter((action) => action.appliesTo(item))
                  .map((action) => (
                    <Button key={action.key} icon={action.icon} onClick={() => start(action, [item])}>
                      {action.label}
                    </Button>
                  ))}
              </div>
            </li>
          ))}
        </ul>
      )}
      {dialog}
    </>
  );
}
