import type { Fresh } from "../decisions/event-log.js";
import type { JsonObject } from "../event/json.js";
import type { Change } from "../store/change.js";
import type { ChainCall } from "./model.js";
import type { ReservationStatus } from "./terms.js";
import type { Warrant } from "./warrant.js";

/** What the way in knows about a payment, and an event cannot say of itself. */
export interface Circumstances {
  /** An agent or a mandate that is not registered is refused. */
  mustBeRegistered?: boolean | undefined;
  /** It draws on the agent's own limits even if the agent has mandates. */
  mayUseOwnLimits?: boolean | undefined;
  /** A report is booked only if its payment's reservation has one of these statuses. */
  onlyFrom?: readonly ReservationStatus[] | undefined;
  /** A report of fraud costs the agent no trust, since it serves many and this is the word of one. */
  sparesAgent?: boolean | undefined;
  /** What would be held or challenged is blocked. */
  cannotWait?: boolean | undefined;
  /** What would be challenged is held. */
  cannotChallenge?: boolean | undefined;
  /** Without an amount, it counts as moving no money. */
  mayLackAmount?: boolean | undefined;
  /** Its worth is not known, so it needs approval. */
  isUnpriced?: boolean | undefined;
  /** For an event without an id. One that is made on admission need not be looked up or locked. */
  idPrefix?: string | undefined;
  call?: ChainCall | undefined;
  /** What a language model made of the stated reason. */
  opinion?: { action: "review" | "block"; detail: string } | undefined;
  /** Stored with the reservation, for the way in to read later. */
  intent?: JsonObject | undefined;
  warrant?: Warrant | undefined;
  /** What is being bought, for the notice to the principal. */
  items?: { name: string; quantity: number }[] | undefined;
  /** May add to the commit that stores a new decision. That commit can still fail, and then it may be called again. */
  onDecided?: ((change: Change, decided: Fresh) => void) | undefined;
}
