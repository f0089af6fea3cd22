import { CircleCheck, CircleDashed, CircleQuestionMark, CircleX } from "lucide-react";
import type { ReactNode } from "react";
import { AgentLink } from "../agents/looks.js";
import type { Assessment, CredentialCheck, Verification } from "../api/types.js";
import { ACTION_LOOKS } from "../decisions/looks.js";
import { EntityLink } from "../entities/entity-link.js";
import { Badge, type Look, Status } from "../ui/badge.js";

type Verdict = Verification["decision"] | Assessment["outcome"]["decision"];

const VERDICT_LOOKS: Record<Verdict, Look> = {
  allow: ACTION_LOOKS.allow,
  approve: { ...ACTION_LOOKS.allow, label: "Approve" },
  review: ACTION_LOOKS.review,
  deny: { ...ACTION_LOOKS.block, label: "Deny" },
};

export const RESULT_LOOKS: Record<CredentialCheck["result"], Required<Look>> = {
  pass: { label: "Passed", tone: "green", icon: CircleCheck },
  fail: { label: "Failed", tone: "red", icon: CircleX },
  indeterminate: { label: "Uncertain", tone: "amber", icon: CircleQuestionMark },
  skipped: { label: "Skipped", tone: "grey", icon: CircleDashed },
};

export const PROOF_LABELS: Record<string, string> = {
  registered: "A registered identity",
  mandate: "The key that its mandate names",
  oauth: "An access token",
  directory: "A key in its own directory",
  self_asserted: "A key that nobody vouches for",
  anonymous: "Nothing",
} satisfies Record<NonNullable<Verification["agent"]>["proof"], string>;

export const IDENTITY_LABELS: Record<Assessment["identity"], string> = {
  registered: "Registered",
  self_asserted: "Self-asserted",
  anonymous: "Anonymous",
};

/** Most rows are allowed, and the others should stand out. */
export function VerdictMark({ verdict }: { verdict: Verdict }): ReactNode {
  const Mark = verdict === "allow" || verdict === "approve" ? Status : Badge;
  return <Mark {...VERDICT_LOOKS[verdict]} />;
}

/** Only a registered agent has a page of its own. Any other is an entity. */
export function ProvenAgent({ id, proof }: { id?: string | null; proof?: string }): ReactNode {
  if (!id || proof === "anonymous") return <span className="muted">Not identified</span>;
  return proof === "registered" ? <AgentLink id={id} /> : <EntityLink entity={{ kind: "agent", id }} />;
}
