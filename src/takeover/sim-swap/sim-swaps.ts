import type { Intake } from "../../decisions/intake.js";
import { RecentMap } from "../../engine/recent-map.js";
import { AssayError, messageOf } from "../../errors.js";
import { type Draft, personOf } from "../../event/event.js";
import { type Clock, DAY_MS, MINUTE_MS } from "../../event/time.js";
import type { SimSwapCheck } from "../../language/registered.js";
import type { Log } from "../../log.js";
import type { Organization } from "../../organizations/organization.js";
import { within } from "../../waiting.js";
import { SIM_SWAP_MS } from "../step-up/terms.js";
import { Carrier, type SimHistory } from "./carrier.js";
import { asDialled } from "./dialled.js";
import { type CarrierSetup, LOOK_UP_LIMIT_MS } from "./settings.js";

/** Longer than a swap counts as recent, for rules that look further back. */
const RECORDED_SWAP_MS = 30 * DAY_MS;
/** Carriers charge for each look-up. */
const REUSE_MS = 5 * MINUTE_MS;
const CACHED_NUMBERS = 10_000;
const MAX_UNDER_WAY = 64;
const E164 = /^\+[1-9]\d{4,14}$/;

export interface Line {
  phone: string;
  user?: string | undefined;
}

interface Parts {
  intake: Intake;
  clock: Clock;
  log: Log;
}

/** Asks a carrier whether a number has a new SIM, and records a swap as an event, where rules and step-ups find it. */
export class SimSwaps {
  /** What the carrier said of the events that are on their way in. */
  readonly checks = new WeakMap<Draft, SimSwapCheck>();
  private readonly carrier: Carrier | undefined;
  private readonly asked = new RecentMap<string, { at: number; history: Promise<SimHistory> }>(CACHED_NUMBERS);
  private readonly underWay = new Set<AbortController>();
  private reportedAt = -Infinity;
  private isClosed = false;

  constructor(
    private readonly parts: Parts,
    private readonly setup: CarrierSetup | undefined,
  ) {
    this.carrier = setup && new Carrier(setup, parts.clock);
  }

  /** Asks anew, as before a code is sent by SMS. */
  async check(organization: Organization, line: Line): Promise<SimSwapCheck | "not_asked"> {
    return (await this.lookUp(organization, line, 0)) ?? "not_asked";
  }

  /** Looks up the phones of events that are about to be decided. Undefined if there is nothing to wait for. */
  prepare(organization: Organization, drafts: readonly Draft[]): Promise<unknown> | undefined {
    const concerned = drafts.filter((draft) => this.concerns(draft));
    if (concerned.length === 0) return undefined;
    return Promise.all(
      concerned.map(async (draft) => {
        const line = { phone: draft.phone as string, user: personOf(draft) };
        const check = await this.lookUp(organization, line, REUSE_MS);
        if (check !== undefined) this.checks.set(draft, check);
      }),
    );
  }

  close(): void {
    this.isClosed = true;
    for (const attempt of this.underWay) attempt.abort();
    this.carrier?.close();
  }

  /** A failed login or an agent would let a stranger run up the bill. */
  private concerns({ phone, type, success, agent, change }: Draft): boolean {
    if (phone === undefined || !this.setup?.types.has(type)) return false;
    return success !== false && agent === undefined && change !== "sim_swap";
  }

  /** Undefined if there is nobody to ask about this number. */
  private async lookUp(organization: Organization, line: Line, maxAgeMs: number): Promise<SimSwapCheck | undefined> {
    const number = asDialled(line.phone);
    if (this.setup === undefined || !E164.test(number)) return undefined;
    const asking = this.historyOf(number, maxAgeMs);
    // An answer that comes late is still recorded.
    const recording = asking.then((history) => this.record(organization, line, history));
    recording.catch(() => undefined);
    try {
      const history = await within(this.setup.deadlineMs, asking);
      if (history === "not_covered") return undefined;
      await recording;
      return this.parts.clock() - (history.changedAt ?? -Infinity) <= SIM_SWAP_MS ? "swapped" : "clean";
    } catch (error) {
      this.report(error);
      return "unknown";
    }
  }

  private historyOf(number: string, maxAgeMs: number): Promise<SimHistory> {
    const now = this.parts.clock();
    const known = this.asked.get(number);
    if (known !== undefined && now - known.at < maxAgeMs) return known.history;
    if (this.isClosed || this.underWay.size >= MAX_UNDER_WAY) return Promise.reject(new Error("Too many are waiting."));
    const entry = this.asked.set(number, { at: now, history: this.ask(number) });
    entry.history.catch(() => {
      entry.at = -Infinity;
    });
    return entry.history;
  }

  private async ask(number: string): Promise<SimHistory> {
    const attempt = new AbortController();
    const timer = setTimeout(() => attempt.abort(), LOOK_UP_LIMIT_MS);
    this.underWay.add(attempt);
    try {
      return await (this.carrier as Carrier).historyOf(number, attempt.signal);
    } finally {
      clearTimeout(timer);
      this.underWay.delete(attempt);
    }
  }

  private async record(organization: Organization, { phone, user }: Line, history: SimHistory): Promise<void> {
    const { intake, clock } = this.parts;
    const changedAt = history === "not_covered" ? null : history.changedAt;
    if (changedAt === null || clock() - changedAt > RECORDED_SWAP_MS || this.isClosed) return;
    const swap: Draft = {
      id: `evt_${organization.surroundings.vault.token(JSON.stringify(["sim swap", phone, user, changedAt]))}`,
      type: "account_change",
      change: "sim_swap",
      time: Math.min(changedAt, Math.floor(clock())),
      phone,
      ...(user !== undefined && { user }),
      metadata: { source: "carrier" },
    };
    await intake.decide(organization, swap).catch((error: unknown) => {
      // It was recorded while the carrier's clock was ahead of ours.
      if (!(error instanceof AssayError && error.code === "id_conflict")) throw error;
    });
  }

  /** Once a minute at most, since an outage fails every look-up. */
  private report(error: unknown): void {
    const now = this.parts.clock();
    if (now - this.reportedAt < MINUTE_MS) return;
    this.reportedAt = now;
    this.parts.log(`A SIM-swap look-up failed: ${messageOf(error)}`);
  }
}
