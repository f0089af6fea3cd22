import type { Ruling, Verdict } from "../engine/decision.js";
import type { Arrival, Gate, Passage } from "../engine/gate.js";
import { CANNOT_WAIT, RESTRICTED } from "../engine/overruling.js";
import { isFact } from "../engine/restrictions.js";
import type { ReferenceData } from "../enrichment/reference-data.js";
import type { Completed } from "../event/complete-event.js";
import { type Decimal, formatDecimal, parseDecimal } from "../event/decimal.js";
import type { Event } from "../event/event.js";
import type { Registered } from "../language/registered.js";
import { type Book, mandateBudget, quotaBudgets } from "./book.js";
import { CHECKS, type Failure, failed } from "./checks/checks.js";
import { checkMandate, withAttempt } from "./checks/mandate.js";
import { checkBesideMandate, checkOwnLimits, type Payment } from "./checks/policy.js";
import type { Circumstances } from "./circumstances.js";
import { APPROVAL_MS, type Claim, followReport, remaining, reserve } from "./ledger.js";
import type { Agent, Mandate, Trust } from "./model.js";
import { DOLLAR_TOKENS, NO_AGENT, QUOTA_CURRENCY } from "./terms.js";
import { afterCleanPayment, afterFault, type TrustChange, tierOf } from "./trust.js";
import { Examination } from "./warrant.js";

/** The code of the warning on a report that could not be booked. */
export const BUDGET_UNCHANGED = "budget_unchanged";

const USUAL: Circumstances = {};

export interface GateSetting {
  book: Book;
  reference: ReferenceData;
  /** By the server's clock. No time in an event bears on a mandate or a quota. */
  now: number;
  circumstances?: ReadonlyMap<Event, Circumstances> | undefined;
}

/** Gives an event its mandate's agent and its agent's user, so that what is known of those bears on it. */
export function fillFromBook(book: Book, { event, filled }: Completed): void {
  const fill = (name: "agent" | "user", value: string | null | undefined): void => {
    if (event[name] !== undefined || typeof value !== "string") return;
    event[name] = value;
    filled.push(name);
  };
  if (isFact(event.type)) return;
  fill("agent", book.mandate(event.mandate)?.agent);
  fill("user", book.agent(event.agent)?.user);
}

/** Holds agents to their credentials, mandates and limits, and books what they spend. */
export class AgentGate implements Gate {
  readonly trustChanges: TrustChange[] = [];
  readonly book: Book;

  constructor(private readonly setting: GateSetting) {
    this.book = setting.book;
  }

  describe(event: Event): Registered | undefined {
    const agent = this.book.agent(event.agent);
    const proven = this.setting.circumstances?.get(event)?.warrant?.attributes;
    if (agent === undefined) return proven && Object.assign({}, proven);
    const mandate = this.book.mandate(event.mandate);
    const left =
      mandate && remaining(this.book.budget(mandate.agent, mandateBudget(mandate.id)), mandate.terms.maxTotal);
    const { profile, trust } = agent;
    return {
      agent_registered: true,
      ...proven,
      agent_principal: agent.principal ?? undefined,
      agent_platform: profile.platform ?? proven?.agent_platform,
      agent_type: profile.type ?? undefined,
      agent_created_at: agent.createdAt,
      agent_trust_score: trust.score,
      agent_trust_tier: tierOf(trust.score),
      agent_review_score: profile.review_score ?? undefined,
      agent_block_score: profile.block_score ?? undefined,
      ...(mandate?.agent === agent.id && {
        mandate_registered: true,
        mandate_max_amount: mandate.terms.maxPerPayment ?? undefined,
        mandate_total: mandate.terms.maxTotal ?? undefined,
        mandate_remaining: left === null || left === undefined ? undefined : formatDecimal(left),
      }),
    };
  }

  enter(arrival: Arrival): Passage | undefined {
    const { event, sequence } = arrival;
    if (isFact(event.type)) return this.hear(arrival);
    const { book, now } = this.setting;
    const circumstances = this.setting.circumstances?.get(event) ?? USUAL;
    const { warrant } = circumstances;
    const agent = book.agent(event.agent);
    const mandate = book.mandate(event.mandate);
    const spends = event.type === "payment" || event.amount !== undefined || mandate !== undefined;
    const payment = agent && spends ? this.paymentOf(event, agent, circumstances) : undefined;
    const failure = agent
      ? (checkStatus(agent) ?? (payment && checkPayment(payment, mandate)))
      : checkStranger(circumstances, mandate);
    if (agent === undefined && warrant === undefined) return failure && { facts: { ruling: failure } };

    const examination = warrant && new Examination(warrant, book, now, event.amount ?? 0);
    const ruling = firstOf(examination?.ruling, failure);
    const registered = this.describe(event) as Registered;
    if (ruling?.action === "block") registered.agent_violation = ruling.code;
    const facts: Passage["facts"] = { registered, ruling, cannotWait: circumstances.cannotWait || undefined };
    if (circumstances.cannotChallenge) facts.cannotChallenge = true;
    if (examination !== undefined) Object.assign(facts, examination.facts);
    const conclude = (verdict: Verdict): void => {
      const own = payment && this.ownClaim(payment, mandate);
      examination?.conclude(verdict, sequence);
      const budgets = [...(own?.budgets ?? []), ...(examination?.budgets ?? [])];
      if (verdict.action !== "block" && (own !== undefined || budgets.length > 0)) {
        const { amount = 0, currency = QUOTA_CURRENCY } = event;
        const claim = {
          sequence,
          agent: agent?.id ?? NO_AGENT,
          amount,
          currency,
          mandate: null,
          rate: 1,
          ...own,
          budgets,
        };
        const heldUntil = Math.min(now + APPROVAL_MS, warrant?.expiresAt ?? Number.POSITIVE_INFINITY);
        reserve(book, claim, verdict.action === "review" ? heldUntil : null, now);
      }
      // Anyone can replay or spoil an agent's credentials, so that says nothing of the agent.
      if (payment !== undefined && examination?.ruling === undefined)
        this.moveTrust(payment, sequence, failure, verdict);
    };
    const user = agent?.user ?? event.user;
    return { facts, onBehalfOf: user === event.user ? undefined : user, conclude };
  }

  private paymentOf(event: Event, agent: Agent, circumstances: Circumstances): Payment {
    const { book, now, reference } = this.setting;
    return {
      event,
      agent,
      circumstances,
      book,
      now,
      lists: reference.lists,
      rate: dollarRate(reference, event.currency, now),
    };
  }

  /** Notes the attempt, and tells which of the agent's own budgets the payment draws on. */
  private ownClaim(
    { agent, circumstances, rate, book, now }: Payment,
    mandate: Mandate | undefined,
  ): Pick<Claim, "mandate" | "budgets" | "rate"> {
    if (mandate?.agent === agent.id) {
      const name = mandateBudget(mandate.id);
      if (mandate.terms.rate !== null) book.putBudget(withAttempt(book.budget(agent.id, name), mandate.terms, now));
      return { mandate: mandate.id, budgets: [name], rate: 1 };
    }
    // Without a rate, a payment goes ahead only if it is monitored or the agent has no limits.
    if (circumstances.warrant?.authorizes || rate === null) return { mandate: null, budgets: [], rate: 1 };
    return { mandate: null, budgets: quotaBudgets(now), rate };
  }

  private moveTrust({ agent, now }: Payment, sequence: number, failure: Failure | undefined, verdict: Verdict): void {
    const { wouldHave, reasons } = verdict;
    const action = wouldHave ?? verdict.action;
    const { trust } = agent;
    // An agent that is refused for its score alone must have a way back.
    if (action === "allow" || failure?.check === "reputation") {
      this.setTrust(agent, afterCleanPayment(trust, now), "clean_payment", sequence);
    } else if (failure?.action === "block") {
      this.setTrust(agent, afterFault(trust, CHECKS[failure.check][1], now), failure.check, sequence);
    } else if (action === "block" && !reasons.some(({ code }) => NO_FAULT.has(code))) {
      this.setTrust(agent, afterFault(trust, "plain", now), "blocked_by_rule", sequence);
    }
  }

  /** Books a report on an earlier payment. */
  private hear({ event, sequence, subject }: Arrival): Passage | undefined {
    const { book, now } = this.setting;
    const registered = this.describe(event);
    let reservation = subject && book.reservation(subject.sequence);
    if (reservation === undefined) return registered && { facts: { registered } };
    const { onlyFrom, sparesAgent } = this.setting.circumstances?.get(event) ?? USUAL;
    const agent = sparesAgent ? undefined : book.agent(reservation.agent);
    if (agent !== undefined && (event.label === "fraud" || event.type === "dispute") && !reservation.isFaulted) {
      reservation = { ...reservation, isFaulted: true };
      book.reservations.set(reservation.sequence, reservation);
      this.setTrust(
        agent,
        afterFault(agent.trust, "grave", now),
        event.label === "fraud" ? "fraud" : "dispute",
        sequence,
      );
    }
    const isInTurn = onlyFrom?.includes(reservation.status) ?? true;
    const detail = isInTurn ? followReport(book, reservation, event) : `The payment is ${reservation.status}`;
    return { facts: { registered }, warning: detail === undefined ? undefined : { code: BUDGET_UNCHANGED, detail } };
  }

  private setTrust(agent: Agent, trust: Trust, cause: string, sequence: number): void {
    if (trust === agent.trust) return;
    this.book.agents.set(agent.id, { ...agent, trust });
    this.trustChanges.push({ agent: agent.id, from: agent.trust.score, to: trust.score, cause, sequence });
  }
}

export function dollarRate(reference: ReferenceData, currency: string | undefined, now: number): Decimal | null {
  if (currency === undefined || currency === QUOTA_CURRENCY) return 1;
  const rate = reference.rate(currency, QUOTA_CURRENCY, now);
  if (rate !== null) return parseDecimal(rate);
  return DOLLAR_TOKENS.includes(currency) ? 1 : null;
}

/** A block for one of these reasons says nothing new about the agent. */
const NO_FAULT: ReadonlySet<string> = new Set([RESTRICTED, "degraded", CANNOT_WAIT.code]);

/** A block comes before a hold, and credentials before the agent's own checks. */
function firstOf(credentials: Ruling | undefined, own: Ruling | undefined): Ruling | undefined {
  return credentials?.action !== "block" && own?.action === "block" ? own : (credentials ?? own);
}

function checkStranger({ mustBeRegistered }: Circumstances, mandate: Mandate | undefined): Failure | undefined {
  return mustBeRegistered ? failed("unknown_agent", "No agent has this id") : mandate && anothersMandate();
}

function checkStatus({ status }: Agent): Failure | undefined {
  return status === "active" ? undefined : failed(`agent_${status}`, `The agent is ${status}`);
}

function checkPayment(payment: Payment, mandate: Mandate | undefined): Failure | undefined {
  const { event, agent, circumstances, book, now } = payment;
  if (mandate !== undefined) {
    if (mandate.agent !== agent.id) return anothersMandate();
    const budget = book.budget(agent.id, mandateBudget(mandate.id));
    return checkMandate(event, mandate, budget, now) ?? checkBesideMandate(payment);
  }
  if (circumstances.warrant?.authorizes) return checkBesideMandate(payment);
  const needsMandate = agent.hasMandates && !circumstances.mayUseOwnLimits;
  if (event.mandate !== undefined && (circumstances.mustBeRegistered || needsMandate)) {
    return failed("unknown_mandate", "No mandate has this id");
  }
  return needsMandate
    ? failed("mandate_required", "The agent has mandates, and must name one")
    : checkOwnLimits(payment);
}

function anothersMandate(): Failure {
  return failed("mandate_owner", "The mandate is another agent's");
}
