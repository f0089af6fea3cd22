import type { ReactNode } from "react";
import { path } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import { Reasons } from "../decisions/reasons.js";
import { EntityLink } from "../entities/entity-link.js";
import { useActions } from "../ui/actions.js";
import { Badge } from "../ui/badge.js";
import { countOf } from "../ui/format.js";
import { History } from "../ui/history.js";
import { Severity } from "../ui/marks.js";
import { Card, Heading, Page, type PageProps } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { Deadline, Moment } from "../ui/time.js";
import { useEnforcementActions } from "./actions.js";
import { ENFORCEMENT_LOOKS, type Enforcement, HANDLING } from "./looks.js";
import { MessageQueue } from "./message-queue.js";

export function EnforcementPage({ params: { id = "" } }: PageProps): ReactNode {
  const found = useApi<Enforcement>(path`/v1/mail/enforcements/${id}`, { refetchInterval: POLL_MS });
  return (
    <Page title="Enforcement" parent={{ title: "Mail enforcements", href: "/mail/enforcements" }}>
      <Loaded query={found}>{(enforcement) => <EnforcementView enforcement={enforcement} />}</Loaded>
    </Page>
  );
}

function EnforcementView({ enforcement }: { enforcement: Enforcement }): ReactNode {
  const { id, sender, status, action, score, ended_at, ended_by, message_count, quarantined_count } = enforcement;
  const { buttons, dialog } = useActions(useEnforcementActions(), [enforcement]);
  const look = ENFORCEMENT_LOOKS[status];
  const label = status === "released" ? "released the sender" : "let it expire";
  return (
    <>
      <Heading title={`Their mail ${ended_at ? "was" : "is"} ${HANDLING[action]}`} actions={buttons}>
        <Badge {...look} />
        <Severity level={enforcement.level} />
        <EntityLink entity={{ kind: "user", id: sender }} />
        <span>
          Since <Moment time={enforcement.started_at} format="dayAndMinute" />
        </span>
        {!ended_at && <Deadline time={enforcement.expires_at} />}
      </Heading>
      <Card title="Why" hint={`A score of ${score}, at the latest signal`}>
        <Reasons reasons={enforcement.reasons} />
        {ended_at && ended_by && (
          <History entries={[{ ...look, label, actor: ended_by, at: ended_at, note: enforcement.note ?? undefined }]} />
        )}
      </Card>
      <Card title="Their mail" hint={`${countOf(message_count, "message")}, ${quarantined_count} waiting`}>
        <MessageQueue query={{ enforcement_id: id }} empty={null} />
      </Card>
      {dialog}
    </>
  );
}
