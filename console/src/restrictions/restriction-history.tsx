import { Ban, CalendarPlus, LockOpen, TimerOff } from "lucide-react";
import type { ReactNode } from "react";
import { withQuery } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { EntityRef, PageOf, Restriction } from "../api/types.js";
import { History, type HistoryEntry } from "../ui/history.js";
import { Card } from "../ui/page.js";

const RESTRICTIONS_SHOWN = 5;
const STEP_LOOKS = {
  extended: { label: "extended it", tone: "amber", icon: CalendarPlus },
  lifted: { label: "lifted it", tone: "green", icon: LockOpen },
} as const;

function entriesOf({
  created_by,
  created_at,
  reason,
  history,
  status,
  ended_by,
  ended_at,
}: Restriction): HistoryEntry[] {
  const entries: HistoryEntry[] = [
    { label: "set a restriction", tone: "red", icon: Ban, actor: created_by, at: created_at, note: reason },
    ...history.map(({ act, ...step }) => ({ ...STEP_LOOKS[act], ...step })),
  ];
  if (status !== "expired" || ended_by === null || ended_at === null) return entries;
  return [...entries, { label: "ended it, as its time was up", icon: TimerOff, actor: ended_by, at: ended_at }];
}

/** Nothing shows for an entity that was never restricted. */
export function RestrictionHistory({ entity: { kind, id } }: { entity: EntityRef }): ReactNode {
  const url = withQuery("/v1/restrictions", { [kind]: id, limit: RESTRICTIONS_SHOWN });
  const latest = useApi<PageOf<Restriction>>(url).data?.data ?? [];
  return (
    latest.length > 0 && (
      <Card title="Latest restrictions">
        <History entries={latest.toReversed().flatMap(entriesOf)} />
      </Card>
    )
  );
}
