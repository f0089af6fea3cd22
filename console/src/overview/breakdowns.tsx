import type { ReactNode } from "react";
import { Link } from "wouter";
import { withQuery } from "../api/client.js";
import type { Action, Overview } from "../api/types.js";
import { ACTION_LOOKS, ACTIONS } from "../decisions/looks.js";
import { Status } from "../ui/badge.js";
import { formatNumber, humanize } from "../ui/format.js";
import { Card } from "../ui/page.js";

const percent = new Intl.NumberFormat("en", { style: "percent", minimumFractionDigits: 1 });

export function totalOf(counts: Record<Action, number>): number {
  return ACTIONS.reduce((sum, action) => sum + counts[action], 0);
}

export function Shares({ totals, since }: { totals: Overview["totals"]; since?: string }): ReactNode {
  return (
    <Card title="Actions">
      <div className="shares">
        {ACTIONS.map((action) => {
          const share = totals[action] / totalOf(totals);
          return (
            <Link
              key={action}
              className={`tone-${ACTION_LOOKS[action].tone}`}
              href={withQuery("/decisions", { action, since })}
            >
              <Status {...ACTION_LOOKS[action]} />
              <span className="number muted">{formatNumber(totals[action])}</span>
              <strong className="number">{share > 0 && share < 0.0005 ? "<0.1%" : percent.format(share)}</strong>
              <span className="meter">{share > 0 && <span style={{ width: `${100 * share}%` }} />}</span>
            </Link>
          );
        })}
      </div>
    </Card>
  );
}

export function TopReasons({ reasons, since }: { reasons: Overview["reasons"]; since?: string }): ReactNode {
  const most = reasons[0]?.count ?? 1;
  return (
    <Card title="Top reasons">
      <div className="ranking">
        {reasons.length === 0 && <p className="muted">No decision in this range gave a reason.</p>}
        {reasons.map(({ code, count }) => (
          <Link
            key={code}
            href={withQuery("/decisions", { reason: code, since })}
            style={{ backgroundSize: `${(100 * count) / most}% 100%` }}
          >
            <span className="truncate">{humanize(code)}</span>
            <span className="number">{formatNumber(count)}</span>
          </Link>
        ))}
      </div>
    </Card>
  );
}
