import { dollarRate } from "../../agents/gate.js";
import { presentAmount } from "../../agents/presenting.js";
import { AssayError } from "../../errors.js";
import { protectField } from "../../event/card-number.js";
import type { Action } from "../../event/status.js";
import { formatTime, MAX_TIME } from "../../event/time.js";
import type { KeyHolder } from "../../organizations/api-keys.js";
import type { Organization } from "../../organizations/organization.js";
import type { CredentialParts } from "../credentials.js";
import { keyOf } from "../digest.js";
import { hasFailed, strongestIdentity } from "../findings.js";
import type { Proven } from "../identity/signers.js";
import { applyFindings, circumstancesOf, unlessRaced } from "../presentations.js";
import { assessedMandateId } from "./assessed-mandates.js";
import { contentCheck } from "./checks.js";
import { findingsFor } from "./findings.js";
import { keptContent } from "./kept-content.js";
import type { Question } from "./question.js";
import {
  type AssessEvidence,
  type Assessment,
  findAssessment,
  ID_PREFIX,
  insertAssessment,
  verdictOf,
} from "./records.js";
import type { Refiner } from "./refiner.js";
import type { Verdict } from "./schemas.js";
import { ownName, signVerdict } from "./verdicts.js";
import { whyWithdrawn } from "./withdrawal.js";

const VERDICT_OF: Record<Action, Verdict> = { allow: "approve", challenge: "review", review: "review", block: "deny" };

export interface AssessParts extends CredentialParts {
  /** If the operator has a model look at what is held. */
  refiner: Refiner | undefined;
}

export interface Assessed {
  assessment: Assessment;
  isRepeat: boolean;
}

interface Case {
  caller: KeyHolder;
  question: Question;
  findings: Record<string, Proven>;
  livemode: boolean;
  /** The id of the denial that it is judged anew after. */
  after?: string;
}

/** Checks a mandate and its agent, and has its event decided, unless it has been. */
export async function assess(parts: AssessParts, caller: KeyHolder, question: Question): Promise<Assessed> {
  const { lane, credentials } = parts;
  const { organization } = caller;
  const trusted = await credentials.trustedBy(organization);
  const findings = await findingsFor(question, caller, {
    organization,
    trusted,
    database: lane.store.primary,
    documents: credentials.documents,
    audience: ownName(parts),
    now: Math.floor(lane.clock()),
  });
  const asked = { caller, question, findings, livemode: !trusted.settings.allow_test_keys };
  const first = await assessOnce(parts, asked);
  const assessed = hasRateNow(organization, first, lane.clock())
    ? await assessOnce(parts, { ...asked, after: first.assessment.event.id })
    : first;
  const { assessment, isRepeat } = assessed;
  const isOldApproval = isRepeat && verdictOf(assessment).decision === "approve";
  const cause = isOldApproval ? await whyWithdrawn(lane, organization, assessment) : undefined;
  if (cause === undefined) return assessed;
  const check = contentCheck("content.withdrawn", `The approval ${assessment.event.id} no longer stands: ${cause}`);
  return assessOnce(parts, { ...asked, findings: { repeat: { checks: [check] }, ...findings } });
}

/** A denial for want of an exchange rate says nothing of the mandate, so it ends when the operator loads one. */
function hasRateNow(
  { surroundings }: Organization,
  { assessment: { decision, event } }: Assessed,
  now: number,
): boolean {
  return decision.check === "exchange_rate" && dollarRate(surroundings.reference, event.currency, now) !== null;
}

/** The id comes from the case, so the pipeline decides one of any number of equal requests, on any node. */
async function assessOnce(parts: AssessParts, asked: Case): Promise<Assessed> {
  const id = idOf(asked);
  const stored = (): Promise<Assessment | undefined> =>
    findAssessment(parts.lane.store.primary, asked.caller.organization, id);
  const earlier = await stored();
  const fresh = earlier ? undefined : await decide(parts, asked, id).catch(unlessRaced);
  const assessment = earlier ?? fresh ?? (await stored());
  if (assessment === undefined) throw new AssayError("id_conflict", "Another event has the id of this assessment.");
  return { assessment, isRepeat: fresh === undefined };
}

/**
 * A verdict is found again only by whoever proves the same, with the same faults. So nobody gets another's approval,
 * and a spoilt attempt does not settle the matter for a sound one.
 */
function idOf({ caller, question, findings, after = "" }: Case): string {
  const all = Object.values(findings);
  const faults = all
    .flatMap(({ checks }) => checks)
    .filter(({ result }) => result === "fail" || result === "indeterminate");
  const grant = all.find((each) => each.authority && !hasFailed(each));
  const name = keyOf(
    question.mandate.hash,
    strongestIdentity(all)?.agent ?? "",
    grant?.authority ?? "",
    // A purchase that one grant had no room for may come again under another.
    grant?.entities?.mandate ?? "",
    after,
    question.body.registered_mandate ?? "",
    ...new Set(faults.map(({ code }) => code).sort()),
  );
  return ID_PREFIX + caller.organization.surroundings.vault.token(`assessment\n${name}`);
}

/** Resolves to undefined if an event with the id was decided first. */
async function decide(parts: AssessParts, asked: Case, id: string): Promise<Assessment | undefined> {
  const { caller, question, findings } = asked;
  const { organization } = caller;
  const all = Object.values(findings);
  const draft = { ...question.draft, id };
  // Otherwise naming a registered mandate would be enough to pay as its agent.
  const mayName = strongestIdentity(all)?.proof === "registered" && draft.amount !== undefined;
  const named = (mayName && question.body.registered_mandate) || undefined;
  if (named !== undefined) draft.mandate = named;
  applyFindings(draft, all);

  let assessment: Assessment | undefined;
  const circumstances = circumstancesOf<AssessEvidence>({
    organization,
    api: "assess",
    mode: "standard",
    findings,
    kept: evidenceOf(organization, asked),
    onPlaced(change, presentation) {
      const decision = VERDICT_OF[presentation.decision.action];
      const refiner = decision === "review" ? parts.refiner : undefined;
      const placed: Assessment = {
        ...presentation,
        verdicts: [signVerdict(parts, organization, presentation, { decision, by: "policy" }, change.now)],
        refinement: refiner ? "pending" : null,
        latencyMs: Math.round(performance.now() - question.startedAt),
      };
      insertAssessment(change, organization, placed);
      refiner?.enqueue(change, organization, placed);
      change.onCommit(() => {
        assessment = placed;
      });
    },
  });
  await parts.payments.decide(caller, draft, { ...circumstances, mayUseOwnLimits: !named, mustBeRegistered: !!named });
  return assessment;
}

function evidenceOf(
  organization: Organization,
  { question, findings, livemode }: Case,
): Omit<AssessEvidence, "credentials"> {
  const { vault } = organization.surroundings;
  const { type, form, hash, content, terms } = question.mandate;
  const { money, payee } = terms;
  const all = Object.values(findings);
  const identity = strongestIdentity(all);
  const expiresAt = Math.min(...all.flatMap((each) => each.expiresAt ?? []));
  return {
    agent: identity ? { id: identity.agent, proof: identity.proof, thumbprint: identity.thumbprint ?? null } : null,
    names: all.flatMap(({ names = [] }) => names),
    mandate: {
      id: assessedMandateId(organization, hash),
      type,
      form,
      content_hash: hash,
      amount: money ? presentAmount(money.amount, money.currency) : null,
      currency: money?.currency ?? null,
      payee: payee === undefined ? null : protectField("merchant", payee, vault.token),
      expires_at: expiresAt <= MAX_TIME ? formatTime(expiresAt) : null,
    },
    content: keptContent(content, vault),
    a2a: question.a2a && (keptContent(question.a2a, vault) as AssessEvidence["a2a"]),
    livemode,
  };
}
