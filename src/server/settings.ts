import type { EvmFlags } from "../compat/evm/settings.js";
import type { CredentialSettings } from "../credentials/credentials.js";
import type { Clock } from "../event/time.js";
import type { PackSource } from "../language/policy.js";
import type { Log } from "../log.js";
import type { OutboundSettings } from "../mail/outbound/setup.js";
import type { NotificationSettings } from "../notifications/settings.js";
import type { PeopleSettings } from "../people/people.js";
import type { JudgeSettings } from "../reasons/settings.js";
import type { SimSwapSettings } from "../takeover/sim-swap/settings.js";
import type { BackendSettings } from "./backend.js";

export interface ServiceSettings
  extends BackendSettings,
    PeopleSettings,
    NotificationSettings,
    OutboundSettings,
    JudgeSettings,
    SimSwapSettings,
    CredentialSettings,
    EvmFlags {
  /** By default, the stored policy stays. */
  packs?: readonly PackSource[] | undefined;
  ipDatabases?: readonly string[] | undefined;
  latenessMs?: number | undefined;
  adminKey?: string | undefined;
  maxWaiting?: number | undefined;
  /** For a command that only loads the store. It leaves the first key, the first person and the timers to a server. */
  isVisit?: boolean | undefined;
  /** How long a Stripe authorization request may take before it is declined. */
  stripeDeadlineMs?: number | undefined;
  /** Where people reach the server, without a final slash. */
  publicUrl?: string | undefined;
  clock?: Clock | undefined;
  log?: Log | undefined;
}
