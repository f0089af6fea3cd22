import type { ReactNode } from "react";
import { path } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { Assessment, Decision } from "../api/types.js";
import { CopyButton } from "../ui/button.js";
import { humanize } from "../ui/format.js";
import { Card, Properties } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { Moment } from "../ui/time.js";
import { Untrusted } from "../ui/untrusted.js";
import { IDENTITY_LABELS, VerdictMark } from "./looks.js";

const DECIDERS = { policy: "The policy", person: "A person", model: "A language model" };

const SUBJECTS: Record<string, string> = { behavioral_risk: "Behavior", recipient_risk: "Recipient" };

/** By its name in the API, a full confidence would read as the highest risk. */
function subjectOf(confidence: string): string {
  return SUBJECTS[confidence] ?? humanize(confidence);
}

/** An assessment's verdict as it stands, which a person or a model may have changed since its decision. */
export function OutcomeCard({ decision: { id, facts } }: { decision: Decision }): ReactNode {
  const isAssessed = facts?.credentials !== undefined && id.startsWith("asmt_");
  const found = useApi<Assessment>(path`/v1/assessments/${id}`, { enabled: isAssessed, refetchInterval: POLL_MS });
  if (!isAssessed) return null;
  const copy = found.data && <CopyButton text={found.data.risk_payload.jws} what="the signed verdict" />;
  return (
    <Card title="Outcome" actions={copy}>
      <Loaded query={found}>{(assessment) => <Outcome {...assessment} />}</Loaded>
    </Card>
  );
}

function Outcome({
  outcome,
  identity,
  mandate,
  refinement,
  risk_payload,
  livemode,
  confidences,
}: Assessment): ReactNode {
  return (
    <>
      <Properties
        entries={[
          ["Verdict", <VerdictMark key="" verdict={outcome.decision} />],
          ["Reason", outcome.reason !== "approved" && humanize(outcome.reason)],
          ["Decided by", DECIDERS[outcome.decided_by]],
          ["Risk", humanize(outcome.risk_level)],
          ["Identity", IDENTITY_LABELS[identity]],
          ["Mandate", <Untrusted key="" text={mandate.type} />],
          ["Refinement", refinement && humanize(refinement.status)],
          ["Test keys", !livemode && "Were accepted"],
          ["Valid until", <Moment key="" time={risk_payload.expires_at} />],
        ]}
      />
      <h3 className="subheading">Confidences, where 1 is best</h3>
      <Properties isFigures entries={Object.entries(confidences).map(([name, value]) => [subjectOf(name), value])} />
    </>
  );
}
