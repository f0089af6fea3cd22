import { Download } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { path } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import { Reasons } from "../decisions/reasons.js";
import { EntityLink } from "../entities/entity-link.js";
import { HoldHistory } from "../holds/hold-card.js";
import { useActions } from "../ui/actions.js";
import { Badge } from "../ui/badge.js";
import { countOf, formatNumber, humanize } from "../ui/format.js";
import { links } from "../ui/location.js";
import { Card, Heading, Page, type PageProps, Properties } from "../ui/page.js";
import { Loaded, Notice } from "../ui/states.js";
import { Deadline, Moment } from "../ui/time.js";
import { Untrusted } from "../ui/untrusted.js";
import { useMessageActions } from "./actions.js";
import { MESSAGE_LOOKS, type Message, subjectOf } from "./looks.js";
import { MessagePreview } from "./preview.js";

export function MessagePage({ params: { id = "" } }: PageProps): ReactNode {
  const found = useApi<Message>(path`/v1/mail/messages/${id}`, { refetchInterval: POLL_MS });
  return (
    <Page title="Message" parent={{ title: "Outgoing mail", href: "/mail" }}>
      <Loaded query={found}>{(message) => <MessageView message={message} />}</Loaded>
    </Page>
  );
}

function MessageView({ message }: { message: Message }): ReactNode {
  const { id, status, expires_at, enforcement_id, recipients, has_content } = message;
  const { buttons, dialog } = useActions(useMessageActions(), [message]);
  return (
    <>
      <Heading title={<Untrusted text={subjectOf(message)} />} actions={buttons}>
        <Badge {...MESSAGE_LOOKS[status]} />
        <EntityLink entity={{ kind: "user", id: message.sender }} />
        <Moment time={message.received_at} format="full" />
        {expires_at && <Deadline time={expires_at} />}
      </Heading>
      <div className="split">
        <div className="stack">
          {has_content ? (
            <MessagePreview id={id} />
          ) : (
            <Notice tone="blue">
              Its content is not kept. A message is dropped once it is delivered, and otherwise after seven days.
            </Notice>
          )}
        </div>
        <div className="stack">
          <Card title="Why" hint={`A score of ${message.score}`}>
            <Reasons reasons={message.reasons} />
            <HoldHistory history={message.history} />
            <div className="row card-footer">
              <Link className="button plain" href={links.decision(id)}>
                Decision
              </Link>
              {enforcement_id && (
                <Link className="button plain" href={links.enforcement(enforcement_id)}>
                  Enforcement
                </Link>
              )}
            </div>
          </Card>
          <Card title="Details">
            <Properties
              entries={[
                ["Envelope from", <Untrusted key="" text={message.mail_from || "Nobody, as in a bounce"} />],
                ["From header", <Untrusted key="" text={message.header_from} />],
                ["Size", `${formatNumber(message.size)} bytes`],
              ]}
            />
            <div className="row card-footer">
              {has_content && (
                <a className="button plain" href={path`/v1/mail/messages/${id}/raw`} download>
                  <Download /> Download, with any malware
                </a>
              )}
            </div>
          </Card>
          <Card title="Recipients" hint={countOf(recipients.length, "address", "addresses")}>
            <ul className="items mail-list">
              {recipients.map((recipient) => (
                <li key={recipient.address}>
                  <Untrusted text={recipient.address} />
                  {recipient.reply !== null && (
                    <p className="muted">
                      {humanize(recipient.status)}: {recipient.reply}
                    </p>
                  )}
                </li>
              ))}
            </ul>
          </Card>
        </div>
      </div>
      {dialog}
    </>
  );
}
