import { Pencil } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { CIRCUIT_BREAKER } from "../../../src/agents/terms.js";
import { path, withQuery } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { Agent, PageOf, Restriction } from "../api/types.js";
import { QuotasCard } from "../budgets/budgets-page.js";
import { ReservationsCard } from "../budgets/reservations-card.js";
import { PublicKeysCard } from "../credentials/public-keys-card.js";
import { MandatesCard } from "../mandates/mandates-page.js";
import { useCan } from "../session/session.js";
import { Badge } from "../ui/badge.js";
import { Button, CopyButton } from "../ui/button.js";
import { useDialog } from "../ui/dialog.js";
import { links } from "../ui/location.js";
import { Card, Heading, Page, type PageProps, Properties } from "../ui/page.js";
import { Loaded, Notice } from "../ui/states.js";
import { Ago, Moment } from "../ui/time.js";
import { Untrusted } from "../ui/untrusted.js";
import { ProfileDialog } from "./agent-dialogs.js";
import { HistoryCard } from "./agent-history.js";
import { KeysCard } from "./agent-keys.js";
import { AgentSwitches } from "./agent-switches.js";
import { AGENT_LOOKS, listed, PrincipalName, TRIPPED } from "./looks.js";
import { PolicyCard } from "./policy-card.js";
import { TrustCard } from "./trust-card.js";

const PARENT = { title: "Agents", href: "/agents" };

export function AgentPage({ params: { id = "" } }: PageProps): ReactNode {
  const found = useApi<Agent>(path`/v1/agents/${id}`, { refetchInterval: POLL_MS });
  return (
    <Page title={id} parent={PARENT} actions={<CopyButton text={id} what="the id" />}>
      <Loaded query={found}>{(agent) => <AgentView agent={agent} />}</Loaded>
    </Page>
  );
}

function AgentView({ agent }: { agent: Agent }): ReactNode {
  const { id, name, status } = agent;
  const mayManage = useCan("agents");
  const mayEdit = mayManage && status !== "revoked";
  return (
    <>
      <Heading title={name} actions={<AgentSwitches agent={agent} />}>
        <Badge {...AGENT_LOOKS[status]} />
        {agent.circuit_breaker_active && <Badge {...TRIPPED} />}
        <Link className="link" href={withQuery("/decisions", { agent: id })}>
          Its decisions
        </Link>
        <Link className="link" href={links.entity({ kind: "agent", id })}>
          Its risk and links
        </Link>
      </Heading>
      {agent.circuit_breaker_active && <BreakerNotices id={id} />}
      <div className="split">
        <div className="stack">
          <MandatesCard agent={id} mayAdd={mayEdit} />
          {agent.policy && <QuotasCard agent={id} />}
          <ReservationsCard title="Payments" of={{ agent: id }} />
          <HistoryCard id={id} />
        </div>
        <div className="stack">
          <TrustCard agent={agent} mayEdit={mayEdit} />
          <PolicyCard agent={agent} mayEdit={mayEdit} />
          {mayManage && <KeysCard agent={id} mayAdd={mayEdit} />}
          <PublicKeysCard agent={id} mayEdit={mayEdit} />
          <ProfileCard agent={agent} mayEdit={mayEdit} />
        </div>
      </div>
    </>
  );
}

/** The breaker is a restriction, which knows who tripped it and why. */
function BreakerNotices({ id }: { id: string }): ReactNode {
  const found = useApi<PageOf<Restriction>>(withQuery("/v1/restrictions", { agent: id, status: "active" }));
  return found.data?.data
    .filter(({ code }) => code === CIRCUIT_BREAKER)
    .map(({ id, created_by, created_at, reason }) => (
      <Notice key={id} tone="amber">
        <strong>
          {created_by.name} tripped the circuit breaker <Ago time={created_at} />:
        </strong>{" "}
        <Untrusted text={reason} />
      </Notice>
    ));
}

function ProfileCard({ agent, mayEdit }: { agent: Agent; mayEdit: boolean }): ReactNode {
  const { principal_id, review_score, block_score } = agent;
  const [dialog, open] = useDialog();
  const edit = mayEdit && (
    <Button
      variant="quiet"
      icon={Pencil}
      onClick={() => open((close) => <ProfileDialog agent={agent} onClose={close} />)}
    >
      Edit
    </Button>
  );
  const principal = principal_id && (
    <Link className="link" href={withQuery("/agents", { principal_id })}>
      <PrincipalName id={principal_id} />
    </Link>
  );
  return (
    <Card title="Profile" actions={edit}>
      <Properties
        entries={[
          ["Principal", principal ?? "None"],
          ["Platform", agent.platform],
          ["Type", agent.type],
          ["Capabilities", listed(agent.capabilities)],
          ["Review from", review_score && `A score of ${review_score}`],
          ["Block from", block_score && `A score of ${block_score}`],
          ["Registered", <Moment key="" time={agent.created_at} format="date" />],
        ]}
      />
      {dialog}
    </Card>
  );
}
