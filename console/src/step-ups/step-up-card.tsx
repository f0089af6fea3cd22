import type { ReactNode } from "react";
import { withQuery } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { Decision, ListOf } from "../api/types.js";
import { Badge } from "../ui/badge.js";
import { Card, Properties } from "../ui/page.js";
import { Moment } from "../ui/time.js";
import { METHOD_NAMES, namesOf, OBSTACLES, outcomeOf, STEP_UP_LOOKS, type StepUp } from "./looks.js";

export function StepUpCard({ decision }: { decision: Decision }): ReactNode {
  const { id, action, step_up: offer } = decision;
  const found = useApi<ListOf<StepUp>>(withQuery("/v1/step-ups", { decision_id: id, limit: 1 }), {
    enabled: action === "challenge" || action === "review",
    refetchInterval: POLL_MS,
  });
  const stepUp = found.data?.data[0];
  if (stepUp === undefined) {
    if (offer === undefined || !found.isSuccess) return null;
    return (
      <Card title="Step-up" hint="Not begun">
        <Properties entries={[["Offered", namesOf(offer.methods) || "No method was safe"]]} />
      </Card>
    );
  }
  const { status, methods, withheld, finished_at, failure } = stepUp;
  const hasResult = status === "passed" || failure !== null;
  return (
    <Card title="Step-up" hint={<Badge {...STEP_UP_LOOKS[status]} />}>
      <Properties
        entries={[
          ["Outcome", hasResult && outcomeOf(stepUp)],
          ["Offered", namesOf(methods) || "No method was safe"],
          ...withheld.map(({ method, reason }) => [`${METHOD_NAMES[method]} withheld`, OBSTACLES[reason]] as const),
          ["Tries left", status === "pending" && stepUp.attempts_left],
          ["Begun", <Moment key="begun" time={stepUp.created_at} />],
          ["Answered", hasResult && finished_at && <Moment time={finished_at} />],
        ]}
      />
      {status === "passed" && action === "review" && <p className="card-body muted">A pass does not release a hold.</p>}
    </Card>
  );
}
