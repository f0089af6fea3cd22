import type { ReactNode } from "react";
import { Link } from "wouter";
import type { FactorJson as Factor } from "../../../src/takeover/step-up/factors/schemas.js";
import { path, request, withQuery } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { ListOf } from "../api/types.js";
import { useCan } from "../session/session.js";
import { Button } from "../ui/button.js";
import { ConfirmDialog } from "../ui/collection.js";
import { useDialog } from "../ui/dialog.js";
import { Card } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { Moment } from "../ui/time.js";
import { reveal } from "../ui/untrusted.js";
import { METHOD_NAMES, OBSTACLES } from "./looks.js";
import "./step-ups.css";

const LIFTED_BY_VOUCHING: readonly unknown[] = ["added_under_restriction", "just_added", "just_changed"];

const nameOf = ({ method, hint }: Factor): string => METHOD_NAMES[method] + (hint ? ` (${reveal(hint)})` : "");

export function FactorsCard({ user }: { user: string }): ReactNode {
  const factors = useApi<ListOf<Factor>>(withQuery("/v1/factors", { user }));
  const mayEdit = useCan("factors");
  const [dialog, open] = useDialog();
  const remove = (factor: Factor): void =>
    open((close) => (
      <ConfirmDialog
        verb="Remove"
        name="this factor"
        done="Factor removed"
        run={() => request("DELETE", path`/v1/factors/${factor.id}`)}
        onClose={close}
      >
        {nameOf(factor)} stops working at once, also for a step-up that is under way.
      </ConfirmDialog>
    ));
  const vouch = (factor: Factor): void =>
    open((close) => (
      <ConfirmDialog
        verb="Vouch"
        name="for this factor"
        done="The factor counts from now on"
        run={() => request("POST", path`/v1/factors/${factor.id}/vouch`)}
        onClose={close}
      >
        Whoever holds {nameOf(factor)} can then pass a step-up, and so end a takeover's restriction. Vouch only if you
        have made sure, in some other way, that it is the owner's.
      </ConfirmDialog>
    ));
  const row = (factor: Factor): ReactNode => (
    <li key={factor.id} className="item factor">
      <div>
        <p>{nameOf(factor)}</p>
        <p className="muted">
          {factor.status === "pending" ? "Enrolment begun " : "Since "}
          <Moment time={factor.since} />
          {factor.vouched_at && ", vouched for"}
        </p>
        {factor.withheld && <p className="tone-amber toned">Not offered. {OBSTACLES[factor.withheld]}.</p>}
      </div>
      {mayEdit && (
        <div className="row">
          {LIFTED_BY_VOUCHING.includes(factor.withheld) && (
            <Button variant="quiet" aria-label={`Vouch for ${nameOf(factor)}`} onClick={() => vouch(factor)}>
              Vouch
            </Button>
          )}
          <Button variant="quiet" aria-label={`Remove ${nameOf(factor)}`} onClick={() => remove(factor)}>
            Remove
          </Button>
        </div>
      )}
    </li>
  );
  const stepUps = (
    <Link className="link" href={withQuery("/step-ups", { user })}>
      Step-ups
    </Link>
  );
  return (
    <Card title="Factors" actions={stepUps}>
      <Loaded query={factors}>
        {({ data }) =>
          data.length === 0 ? (
            <p className="card-body muted">Your application has registered none, so Assay cannot confirm this user.</p>
          ) : (
            <ul className="items">{data.map(row)}</ul>
          )
        }
      </Loaded>
      {dialog}
    </Card>
  );
}
