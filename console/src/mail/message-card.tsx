import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Decision } from "../api/types.js";
import { useCan } from "../session/session.js";
import { links } from "../ui/location.js";
import { Card } from "../ui/page.js";

/** Leads from a decision to its message. A mail event that came as JSON has none. */
export function MessageCard({ decision: { id, event } }: { decision: Decision }): ReactNode {
  if (!useCan("mail_read") || event.type !== "mail" || event.metadata?.digest === undefined) return null;
  return (
    <Card title="Message">
      <div className="card-body">
        <Link className="button plain" href={links.message(id)}>
          Open the message
        </Link>
      </div>
    </Card>
  );
}
