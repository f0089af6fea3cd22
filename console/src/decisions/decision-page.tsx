import type { ReactNode } from "react";
import { path } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { Decision, Explanation } from "../api/types.js";
import { SpendingCard } from "../budgets/spending-card.js";
import { DecisionAlerts } from "../cases/alerts.js";
import { ChecksCard } from "../credentials/checks-card.js";
import { EvidenceCard } from "../credentials/evidence-card.js";
import { OutcomeCard } from "../credentials/outcome-card.js";
import { FeaturesCard } from "../entities/features.js";
import { HoldCard } from "../holds/hold-card.js";
import { MessageCard } from "../mail/message-card.js";
import { StepUpCard } from "../step-ups/step-up-card.js";
import { Badge } from "../ui/badge.js";
import { CopyButton } from "../ui/button.js";
import { humanize, withLocalTimes } from "../ui/format.js";
import { Card, Heading, Page, type PageProps } from "../ui/page.js";
import { Loaded, Notice } from "../ui/states.js";
import { Moment } from "../ui/time.js";
import { reveal } from "../ui/untrusted.js";
import { DocumentCard } from "./document-card.js";
import { EventCard, ReportsCard } from "./event-cards.js";
import { ACTION_LOOKS, describeEvent } from "./looks.js";
import { Reasons, RiskScore } from "./reasons.js";
import { Statements } from "./statements.js";
import "./decisions.css";

const PARENTS = {
  feed: { title: "Decisions", href: "/decisions" },
  holds: { title: "Holds", href: "/holds" },
  approvals: { title: "Approvals", href: "/approvals" },
  verifications: { title: "Verifications", href: "/verifications" },
  assessments: { title: "Assessments", href: "/assessments" },
};

export function DecisionPage({ params: { id = "" }, from = "feed" }: PageProps & { from?: keyof typeof PARENTS }) {
  const decision = useApi<Decision>(path`/v1/decisions/${id}?include=event,facts`);
  return (
    <Page title={id} parent={PARENTS[from]} actions={<CopyButton text={id} what="the id" />}>
      <Loaded query={decision}>{(found) => <DecisionView decision={found} />}</Loaded>
    </Page>
  );
}

/** A hold has its decision's id, and shows on its decision's page. */
export function HoldPage({ params }: PageProps): ReactNode {
  return <DecisionPage params={params} from="holds" />;
}

export function ApprovalPage({ params }: PageProps): ReactNode {
  return <DecisionPage params={params} from="approvals" />;
}

export function VerificationPage({ params }: PageProps): ReactNode {
  return <DecisionPage params={params} from="verifications" />;
}

export function AssessmentPage({ params }: PageProps): ReactNode {
  return <DecisionPage params={params} from="assessments" />;
}

function DecisionView({ decision }: { decision: Decision }): ReactNode {
  const { id, event, action, policy, warnings = [], would_have: wouldHave = "allow" } = decision;
  const explanation = useApi<Explanation>(path`/v1/decisions/${id}/explanation`);
  return (
    <>
      <Heading title={describeEvent(event) + (event.merchant ? ` at ${reveal(event.merchant)}` : "")}>
        <Badge {...ACTION_LOOKS[action]} />
        {decision.facts?.monitored && <Badge label="Monitor mode" tone="violet" />}
        {decision.imported && <Badge label="Imported history" />}
        <Moment time={event.time} format="full" />
        <span>
          Policy {policy.name}, version {policy.version}
        </span>
      </Heading>
      {wouldHave !== "allow" && (
        <Notice tone="amber">
          <strong>It would have been {wouldHave === "block" ? "blocked" : "held for review"}.</strong> Monitor mode let
          it go ahead.
        </Notice>
      )}
      {warnings.map(({ code, detail }) => (
        <Notice key={code + detail} tone="amber">
          <strong>{humanize(code)}.</strong> {detail}
        </Notice>
      ))}
      {action === "review" && !decision.imported && <HoldCard id={id} />}
      <div className="split">
        <div className="stack">
          <Card title="Why">
            <div className="verdict">
              <RiskScore {...decision} />
              <p>{reveal(withLocalTimes(explanation.data?.summary ?? ""))}</p>
            </div>
            <Reasons reasons={decision.reasons} />
          </Card>
          <ChecksCard decision={decision} />
          {decision.alerts && <DecisionAlerts id={id} />}
          <Card title="Rules" hint="Each with the values that it saw">
            <Loaded query={explanation}>{({ statements }) => <Statements statements={statements} />}</Loaded>
          </Card>
        </div>
        <div className="stack">
          <DocumentCard decision={decision} />
          <MessageCard decision={decision} />
          <StepUpCard decision={decision} />
          <OutcomeCard decision={decision} />
          <SpendingCard decision={decision} />
          <EvidenceCard decision={decision} />
          <EventCard event={event} />
          <ReportsCard id={id} />
          <FeaturesCard features={{ ...decision.features, ...decision.facts?.exact }} />
        </div>
      </div>
    </>
  );
}
