import type { Intake } from "../../decisions/intake.js";
import type { Log } from "../../log.js";
import type { Letters } from "../../notifications/letters.js";
import type { Notifier } from "../../notifications/notice.js";
import type { Organizations } from "../../organizations/registry.js";
import type { Lane } from "../../store/lane.js";
import type { Outbox } from "../../store/outbox.js";
import type { Timers } from "../../store/timers.js";

/** What outbound mail needs of the service. */
export interface MailParts {
  lane: Lane;
  intake: Intake;
  outbox: Outbox;
  timers: Timers;
  organizations: Organizations;
  notifier: Notifier;
  letters: Letters;
  log: Log;
  publicUrl: string | undefined;
}
