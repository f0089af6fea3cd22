import type { Intake } from "../../decisions/intake.js";
import type { Log } from "../../log.js";
import type { Notifications } from "../../notifications/notifications.js";
import type { Organizations } from "../../organizations/registry.js";
import type { Lane } from "../../store/lane.js";
import type { Outbox } from "../../store/outbox.js";
import type { SimSwaps } from "../sim-swap/sim-swaps.js";

/** What the operator has given the server. */
export interface Means {
  sendsMail: boolean;
  /** Without it there is no hosted page. */
  publicUrl: string | undefined;
}

export interface StepUpParts {
  lane: Lane;
  intake: Intake;
  outbox: Outbox;
  organizations: Organizations;
  notifier: Notifications;
  log: Log;
  simSwaps: Pick<SimSwaps, "check">;
}
