import { CircleCheck, CircleDot, ScanSearch } from "lucide-react";
import type { ReactNode } from "react";
import type { Case } from "../api/types.js";
import { type Look, Status } from "../ui/badge.js";
import { humanize } from "../ui/format.js";

export const CASE_LOOKS: Record<Case["status"], Required<Look>> = {
  open: { label: "Open", tone: "blue", icon: CircleDot },
  under_investigation: { label: "Under investigation", tone: "violet", icon: ScanSearch },
  closed: { label: "Closed", tone: "grey", icon: CircleCheck },
};

export function titleOfCase({ codes: [first = "case"] }: Case): string {
  return humanize(first);
}

/** A closed case shows its verdict. */
export function CaseStatus({ status, verdict }: Case): ReactNode {
  return <Status {...CASE_LOOKS[status]} {...(verdict && { label: humanize(verdict) })} />;
}
