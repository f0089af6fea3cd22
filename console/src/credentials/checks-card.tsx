import type { ReactNode } from "react";
import type { CredentialCheck, Decision } from "../api/types.js";
import { Status } from "../ui/badge.js";
import { humanize, withLocalTimes } from "../ui/format.js";
import { Card, Properties } from "../ui/page.js";
import { Untrusted } from "../ui/untrusted.js";
import { PROOF_LABELS, ProvenAgent, RESULT_LOOKS } from "./looks.js";
import "./credentials.css";

const WORST_FIRST = ["fail", "indeterminate", "pass", "skipped"] as const;

/** What became of each credential that came with an event. Nothing shows for an event without any. */
export function ChecksCard({ decision: { event, facts } }: { decision: Decision }): ReactNode {
  if (facts?.credentials === undefined) return null;
  const { checks } = facts.credentials;
  const proof = String(facts.registered?.agent_proof ?? "anonymous");
  return (
    <Card title="Credentials">
      <Properties
        entries={[
          ["Agent", <ProvenAgent key="" id={event.agent} proof={proof} />],
          ["Proved by", proof !== "anonymous" && PROOF_LABELS[proof]],
        ]}
      />
      {[...new Set(checks.map(({ layer }) => layer))].map((name) => (
        <Layer key={name} name={name} checks={checks.filter(({ layer }) => layer === name)} />
      ))}
    </Card>
  );
}

function Layer({ name, checks }: { name: string; checks: CredentialCheck[] }): ReactNode {
  const ordered = WORST_FIRST.flatMap((each) => checks.filter(({ result }) => result === each));
  return (
    <section className="layer" aria-label={`${humanize(name)} checks`}>
      <header className="item">
        <h3>{humanize(name)}</h3>
        <Status {...RESULT_LOOKS[ordered[0]?.result ?? "skipped"]} />
      </header>
      <ul>
        {ordered.map(({ code, result, detail }, index) => {
          const { icon: Icon, tone, label } = RESULT_LOOKS[result];
          return (
            <li key={index}>
              <Icon className={`tone-${tone} toned`} role="img" aria-hidden={false} aria-label={label} />
              <div>
                <code>{code}</code>
                {detail && (
                  <p className="muted">
                    <Untrusted text={withLocalTimes(detail)} />
                  </p>
                )}
              </div>
            </li>
          );
        })}
      </ul>
    </section>
  );
}
