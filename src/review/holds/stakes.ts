import type { EventJson } from "../../event/event.js";
import type { Scope } from "../../organizations/api-keys.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { HoldOutcome } from "./deciding.js";

/** What a held event keeps tied up while it waits, such as a part of a budget. */
export interface Stake {
  /** To be held by the change that decides the hold. */
  locks: readonly string[];
  /** How long the hold may wait, in place of the organization's usual time. */
  holdMs: number;
  /** What it takes to decide the hold, by any route. */
  scope?: Scope;
  /** May throw, to refuse the outcome. */
  follow(change: Change, event: EventJson, outcome: HoldOutcome, expiresAt: number): Promise<void>;
}

export type FindStake = (organization: Organization, id: string) => Promise<Stake | undefined>;
