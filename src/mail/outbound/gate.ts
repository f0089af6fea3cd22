import type { Ruling, Verdict } from "../../engine/decision.js";
import type { Arrival, Gate, Passage } from "../../engine/gate.js";
import type { Event } from "../../event/event.js";
import { formatTime } from "../../event/time.js";
import { newId } from "../../ids.js";
import type { Registered } from "../../language/registered.js";
import type { Organization } from "../../organizations/organization.js";
import type { Enforcement } from "./enforcements.js";
import { actionAt, type MailSettings, timeInForceMs } from "./settings.js";
import { LEVEL_SCORES, levelReachedBy, type MailLevel } from "./terms.js";

const CHECK = "mail_enforcement";

/** What the store says of a group's senders, by their tokens. */
export interface Standings {
  settings: MailSettings;
  active: ReadonlyMap<string, Enforcement>;
  releasedAt: ReadonlyMap<string, number>;
}

/** Puts senders under enforcement by their messages' scores, and holds their mail to it. It changes only itself. */
export class MailGate implements Gate {
  /** As they are after the messages so far. One that has changed is a new object. */
  readonly active: Map<string, Enforcement>;
  /** The sender whose enforcement each message came under. */
  readonly enforced = new Map<Event, string>();

  constructor(
    private readonly organization: Organization,
    readonly standings: Standings,
    private readonly now: number,
  ) {
    this.active = new Map(standings.active);
  }

  describe(event: Event): Registered | undefined {
    const releasedAt = this.standings.releasedAt.get(this.tokenOf(event));
    return releasedAt === undefined ? undefined : { sender_released_at: releasedAt };
  }

  enter(arrival: Arrival): Passage {
    // Nobody can be asked for a second factor over SMTP.
    const facts = { registered: this.describe(arrival.event), cannotChallenge: true } as const;
    if (!this.standings.settings.enabled) return { facts: { ...facts, monitored: true } };
    let ruling: Ruling | undefined;
    return {
      facts,
      ruleOn: (verdict) => {
        ruling = this.ruleOn(arrival, verdict);
        return ruling;
      },
      conclude: ({ action }) => {
        // A rule or a restriction holds it, so it does not end with an enforcement that would have let it go.
        if (action === "review" && ruling === undefined) this.enforced.delete(arrival.event);
      },
    };
  }

  private ruleOn(arrival: Arrival, { action, rule, score }: Verdict): Ruling | undefined {
    const token = this.tokenOf(arrival.event);
    // The levels are thresholds, which an Allow sets aside. It does not end an enforcement.
    const reached = action === "allow" && rule !== undefined ? undefined : levelReachedBy(score);
    if (reached !== undefined) this.takeSignal(arrival, token, reached);
    const enforcement = this.active.get(token);
    if (enforcement === undefined) return undefined;
    this.enforced.set(arrival.event, token);
    const { level, expires_at } = enforcement;
    const handling = actionAt(this.standings.settings, level);
    if (handling === "deliver") return undefined;
    const detail = `The sender is under enforcement at the ${level} level until ${formatTime(expires_at)}`;
    return { action: handling === "discard" ? "block" : "review", code: CHECK, check: CHECK, detail };
  }

  private takeSignal({ event, sequence }: Arrival, token: string, reached: MailLevel): void {
    const { organization, now } = this;
    const { settings } = this.standings;
    const current = this.active.get(token);
    const rises =
      settings.levels[reached] !== null && LEVEL_SCORES[reached] > (current ? LEVEL_SCORES[current.level] : 0);
    const level = rises ? reached : current?.level;
    if (level === undefined) return;
    this.active.set(token, {
      id: current?.id ?? newId("enf", now),
      organization: organization.id,
      sequence: current?.sequence ?? sequence,
      cause: sequence,
      token,
      sender: organization.surroundings.vault.seal(event.user as string),
      level,
      action: actionAt(settings, level),
      status: "active",
      started_at: current?.started_at ?? now,
      expires_at: Math.max(current?.expires_at ?? 0, now + timeInForceMs(settings, level)),
      ended_at: null,
      ended_by: null,
      note: null,
    });
  }

  private tokenOf({ user }: Event): string {
    return this.organization.surroundings.vault.token(user as string);
  }
}
