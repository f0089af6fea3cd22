import type { Intake } from "../decisions/intake.js";
import type { Windows } from "../decisions/windows.js";
import type { Decision, Verdict } from "../engine/decision.js";
import { wordsOf } from "../engine/statement.js";
import { AssayError } from "../errors.js";
import { protectCardNumbers } from "../event/card-number.js";
import { completeEvent } from "../event/complete-event.js";
import { formatDecimal } from "../event/decimal.js";
import type { Draft } from "../event/event.js";
import type { KeyHolder } from "../organizations/api-keys.js";
import type { ReasonJudge } from "../reasons/judge.js";
import { scanReason } from "../reasons/scanner.js";
import { latestRevision } from "../review/restrictions/memory.js";
import type { Lane } from "../store/lane.js";
import { Book } from "./book.js";
import type { Circumstances } from "./circumstances.js";
import { AgentGate, fillFromBook } from "./gate.js";
import { pagesFor } from "./gatekeeper.js";
import { readBook } from "./store/books.js";
import { findAgent } from "./store/queries.js";
import { agentOf } from "./store/rows.js";

interface Parts {
  lane: Lane;
  intake: Intake;
  windows: Windows;
  reasonJudge: ReasonJudge | undefined;
}

/** The way in for a payment that an agent itself asks about, or that an API for agents takes. */
export class AgentPayments {
  constructor(private readonly parts: Parts) {}

  /** With an agent's own key, the payment is that agent's, and the decision shows nothing of anyone else. */
  async decide(caller: KeyHolder, draft: Draft, circumstances: Circumstances = {}): Promise<Decision> {
    const decision: Decision = JSON.parse(await this.submit(caller, draft, circumstances));
    return caller.agent === undefined ? decision : ownView(decision);
  }

  /** The same, for a way in that makes its own answer. Resolves to the whole decision, as JSON. */
  async submit(caller: KeyHolder, draft: Draft, circumstances: Circumstances): Promise<string> {
    await this.bind(caller, draft, circumstances);
    const opinion = await this.opinionOf(draft);
    const deciding = this.parts.intake.decide(caller.organization, draft, {
      circumstances: opinion === undefined ? circumstances : { ...circumstances, opinion },
    });
    return caller.agent === undefined ? deciding : deciding.catch(withoutHint);
  }

  /** What a payment would get now. Nothing is stored, reserved or counted. */
  async foresee(
    caller: KeyHolder,
    draft: Draft,
    circumstances: Circumstances,
  ): Promise<Pick<Verdict, "action" | "score" | "reasons" | "check">> {
    const { lane, windows } = this.parts;
    const { organization } = caller;
    const { restrictions, surroundings, record } = organization;
    const { primary } = lane.store;
    await this.bind(caller, draft, circumstances);
    protectCardNumbers(draft, surroundings.vault.token);
    const now = Math.floor(lane.clock());
    const completed = completeEvent(draft, { now, currency: record.currency }, undefined);
    const { event } = completed;
    const stored = await readBook(
      primary,
      organization,
      await pagesFor(primary, organization, [{ event, subject: undefined, circumstances }], now),
    );
    fillFromBook(stored, completed);
    restrictions.note(await latestRevision(primary, organization.id));
    await restrictions.catchUp(primary);
    const gate = new AgentGate({
      book: new Book(stored),
      reference: surroundings.reference,
      now,
      circumstances: new Map([[event, circumstances]]),
    });
    const { action, score, reasons, check } = await windows.read(organization, (pipeline) =>
      pipeline.foresee(event, restrictions.enforcerAt(now), gate),
    );
    const verdict = { action, score, reasons, check };
    return caller.agent === undefined ? verdict : { ...verdict, reasons: ownReasons(verdict) };
  }

  private async bind({ agent, organization }: KeyHolder, draft: Draft, { warrant }: Circumstances): Promise<void> {
    if (agent === undefined) return;
    // The type of an event with credentials is ours, not the caller's.
    if (draft.type !== "payment" && warrant === undefined) throw forbidden("type", "ask only about payments");
    if (draft.time !== undefined) throw forbidden("time", "not set the time");
    if ((draft.agent ?? agent) !== agent) throw forbidden("agent", "act only as that agent");
    if (draft.account !== undefined) throw forbidden("account", "name no account");
    draft.agent = agent;
    if (draft.user === undefined) return;
    const row = await findAgent(this.parts.lane.store.primary, organization, agent);
    if (agentOf(row, organization.surroundings.vault).user !== draft.user)
      throw forbidden("user", "name no user but its principal's");
  }

  private async opinionOf({
    reason,
    amount,
    currency,
    payee,
    merchant,
    metadata,
  }: Draft): Promise<Circumstances["opinion"]> {
    const { reasonJudge } = this.parts;
    // What the patterns block needs no second opinion.
    if (reasonJudge === undefined || reason === undefined || scanReason(reason) !== undefined) return undefined;
    const action = typeof metadata?.action === "string" ? metadata.action : undefined;
    return reasonJudge.judge({
      reason,
      action,
      amount: amount === undefined ? undefined : formatDecimal(amount),
      currency,
      payee: payee ?? merchant,
    });
  }
}

function forbidden(field: string, may: string): AssayError {
  return new AssayError("forbidden", `An agent's key may ${may}.`, { field });
}

/** The field that differs would let an agent guess another's event, one field at a time. */
function withoutHint(error: unknown): never {
  if (!(error instanceof AssayError && error.code === "id_conflict")) throw error;
  throw new AssayError("id_conflict", "This id or Idempotency-Key was already used for another request.");
}

/** Features, rules and their messages may tell of other people's payments, or how to get past the policy. */
function ownView(decision: Decision): Decision {
  const { id, action, score, level, policy, check, degraded } = decision;
  const reasons = ownReasons(decision);
  return {
    id,
    action,
    score,
    level,
    reasons,
    features: {},
    policy,
    ...(check && { check }),
    ...(degraded && { degraded }),
  };
}

export function ownReasons({ reasons, check }: Pick<Verdict, "reasons" | "check">): Decision["reasons"] {
  return reasons.map((reason, index) =>
    index === 0 && check !== undefined ? reason : { ...reason, detail: wordsOf(reason.code) },
  );
}
