import type { ReactNode } from "react";
import type { Entity } from "../api/types.js";
import { Reasons, RiskScore } from "../decisions/reasons.js";
import { countOf } from "../ui/format.js";
import { Card } from "../ui/page.js";

export function RiskCard({ title, risk }: { title: string; risk: Entity["risk"] }): ReactNode {
  const { length } = risk.reasons;
  return (
    <Card title={title}>
      <div className="verdict">
        <RiskScore {...risk} />
        <span className="muted">{length > 0 ? countOf(length, "signal") : "No signal"} in the last 24 hours</span>
      </div>
      <Reasons reasons={risk.reasons} />
    </Card>
  );
}
