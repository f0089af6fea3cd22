import type { ReactNode } from "react";
import { isQuarantine } from "../../../src/takeover/signing/findings.js";
import { snapshotUrlOf } from "../../../src/takeover/signing/snapshot.js";
import type { Decision } from "../api/types.js";
import { EntityLink } from "../entities/entity-link.js";
import { Card, Properties } from "../ui/page.js";
import { Untrusted } from "../ui/untrusted.js";

/** What a signature was for. */
export function DocumentCard({ decision }: { decision: Decision }): ReactNode {
  const { type, document, metadata = {} } = decision.event;
  if (type !== "signing" || document === undefined) return null;
  const shown = (key: string): ReactNode => typeof metadata[key] === "string" && <Untrusted text={metadata[key]} />;
  const url = snapshotUrlOf(metadata);
  // The link is the caller's, so it shows where it leads.
  const snapshot = url && (
    <a className="link" href={url} target="_blank" rel="noreferrer">
      Open at {new URL(url).host}
    </a>
  );
  return (
    <Card title="Document" hint={isQuarantine(decision) && "Quarantined while the hold waits"}>
      <Properties
        entries={[
          ["Document", <EntityLink key="" entity={{ kind: "document", id: document }} />],
          ["Title", shown("document_title")],
          ["Type", shown("document_type")],
          ["Sensitivity", shown("document_sensitivity")],
          ["Signer's role", shown("signer_role")],
          ["Snapshot", snapshot],
        ]}
      />
    </Card>
  );
}
