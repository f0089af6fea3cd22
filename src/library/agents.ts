import { isDeepStrictEqual } from "node:util";
import { Book, mandateBudget } from "../agents/book.js";
import { refuseListed } from "../agents/checks/addresses.js";
import { AgentGate, type GateSetting } from "../agents/gate.js";
import {
  type MandateInput,
  NewMandate,
  readPolicy,
  readProfile,
  readTerms,
  refuseCardLikeId,
} from "../agents/inputs.js";
import { approve, close, isDue, isOpen } from "../agents/ledger.js";
import type { Agent, Mandate, Reservation } from "../agents/model.js";
import { presentMandateBudget, presentTrust } from "../agents/presenting.js";
import { AGENT_STATUSES } from "../agents/terms.js";
import { STARTING_TRUST } from "../agents/trust.js";
import type { Taken } from "../engine/pipeline.js";
import type { ReferenceData } from "../enrichment/reference-data.js";
import { AssayError, quote } from "../errors.js";
import { readField } from "../event/read-event.js";
import { checked, choice, closed } from "../http/schemas.js";
import { newId } from "../ids.js";
import { type AgentInput, type AgentRegistry, LibraryAgent } from "./agent-registry.js";

interface Parts {
  reference: ReferenceData;
  currency: string;
  clock(): number;
  find(id: string): Taken | undefined;
  /** How many of the latest events can still be named in a `ref`. */
  remembered: number;
}

/** An engine's agents, mandates and budgets, in memory. */
export class MemoryAgents {
  readonly book = new Book();
  /** The sequences of the reservations that have a deadline. */
  private readonly expiring = new Set<number>();
  private nextDeadline = Infinity;

  constructor(private readonly parts: Parts) {}

  gateAt(now: number, circumstances?: GateSetting["circumstances"]): AgentGate | undefined {
    if (this.book.agents.size === 0 && circumstances === undefined) return undefined;
    this.expire(now);
    return new AgentGate({ book: this.book, reference: this.parts.reference, now, circumstances });
  }

  /** Call after each decision. */
  note(sequence: number): void {
    this.watch(sequence);
    const forgotten = sequence - this.parts.remembered;
    if (!this.expiring.has(forgotten)) this.book.reservations.delete(forgotten);
  }

  get registry(): AgentRegistry {
    const { book, parts } = this;
    return {
      registerAgent: (input) => this.registerAgent(structuredClone(checked(LibraryAgent, input) as AgentInput)),
      setAgentStatus: (id, status) => {
        checked(closed({ status: choice(AGENT_STATUSES) }), { status });
        const agent = found(book.agent(id), "agent", id);
        if (agent.status === "revoked" && status !== "revoked")
          throw new AssayError("conflict", "The agent is revoked for good.");
        book.agents.set(id, { ...agent, status });
      },
      agentTrust: (id) => presentTrust(found(book.agent(id), "agent", id).trust.score),
      registerMandate: (input) => this.registerMandate(checked(NewMandate, input) as MandateInput),
      revokeMandate: (id) => {
        const mandate = found(book.mandate(id), "mandate", id);
        book.mandates.set(id, { ...mandate, revokedAt: mandate.revokedAt ?? parts.clock() });
      },
      mandateBudget: (id) => {
        const { agent, terms } = found(book.mandate(id), "mandate", id);
        this.expire(parts.clock());
        return presentMandateBudget(book.budget(agent, mandateBudget(id)), terms);
      },
      resolveHold: (id, outcome) => {
        checked(closed({ outcome: choice(["approved", "rejected"]) }), { outcome });
        const now = parts.clock();
        this.expire(now);
        const { event, sequence } = found(parts.find(id), "reservation", id);
        const reservation = found(book.reservation(sequence), "reservation", id);
        if (reservation.status !== "held")
          throw new AssayError("conflict", `The payment is ${reservation.status}, not held.`);
        if (outcome === "approved") refuseListed(parts.reference.lists, event);
        if (outcome === "approved") approve(book, reservation, now);
        else close(book, reservation, "rejected");
        this.watch(reservation.sequence);
      },
    };
  }

  private registerAgent(input: AgentInput): string {
    const now = this.parts.clock();
    const id = freeId(this.book.agents, input.id, "agent", now);
    this.book.agents.set(id, {
      id,
      principal: input.principal_id ?? null,
      user: input.user === undefined ? null : (readField("user", input.user) as string),
      status: "active",
      profile: readProfile(input),
      policy: readPolicy(input.policy ?? {}),
      trust: { score: STARTING_TRUST, changedAt: now },
      hasMandates: false,
      createdAt: now,
    });
    return id;
  }

  private registerMandate(input: MandateInput): string {
    const { book, parts } = this;
    const agent = found(book.agent(input.agent_id), "agent", input.agent_id);
    const terms = readTerms(input, parts.currency);
    const earlier = book.mandate(input.id);
    if (earlier?.agent === agent.id && isDeepStrictEqual(earlier.terms, terms)) return earlier.id;
    if (agent.status === "revoked") throw new AssayError("conflict", "The agent is revoked.");
    const id = freeId(book.mandates, input.id, "mandate", parts.clock());
    book.mandates.set(id, { id, agent: agent.id, terms, revokedAt: null });
    book.agents.set(agent.id, { ...agent, hasMandates: true });
    return id;
  }

  private watch(sequence: number): void {
    const deadline = this.book.reservation(sequence)?.expiresAt ?? null;
    if (deadline === null) return;
    this.expiring.add(sequence);
    this.nextDeadline = Math.min(this.nextDeadline, deadline);
  }

  private expire(now: number): void {
    if (now < this.nextDeadline) return;
    this.nextDeadline = Infinity;
    for (const sequence of this.expiring) {
      const reservation = this.book.reservation(sequence) as Reservation;
      const { expiresAt } = reservation;
      if (isDue(reservation, now)) close(this.book, reservation, "expired");
      if (expiresAt === null || expiresAt <= now || !isOpen(reservation)) this.expiring.delete(sequence);
      else this.nextDeadline = Math.min(this.nextDeadline, expiresAt);
    }
  }
}

function found<Item>(item: Item | undefined, noun: string, id: string): Item {
  if (item === undefined) throw new AssayError("not_found", `No ${noun} has the id ${quote(String(id))}.`);
  return item;
}

function freeId(
  taken: ReadonlyMap<string, Agent | Mandate>,
  id: string | undefined,
  noun: string,
  now: number,
): string {
  refuseCardLikeId(id);
  if (id !== undefined && taken.has(id))
    throw new AssayError("id_conflict", `Another ${noun} has the id ${quote(id)}.`);
  return id ?? newId(noun, now);
}
