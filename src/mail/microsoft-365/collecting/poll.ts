import type { Intake } from "../../../decisions/intake.js";
import type { Log } from "../../../log.js";
import type { Organization } from "../../../organizations/organization.js";
import type { Lease } from "../../../outbound/polling/lease.js";
import { PollFailure } from "../../../outbound/polling/requests.js";
import type { Lane } from "../../../store/lane.js";
import type { ActivityFeed } from "../api/activity-feed.js";
import { Throttled } from "../api/failures.js";
import type { Tenant } from "../tenants/rows.js";

/** One poll of one tenant. */
export interface Poll {
  lane: Lane;
  intake: Intake;
  log: Log;
  organization: Organization;
  lease: Lease<Tenant>;
  feed: ActivityFeed;
  /** What went wrong with one content type or blob. The poll goes on with the others, and fails at its end. */
  setbacks: PollFailure[];
}

/** Notes a failure that may concern only the request that met it, and throws any other error. */
export function noteSetback({ setbacks, lease }: Poll, error: unknown): void {
  if (!(error instanceof PollFailure) || error instanceof Throttled || lease.stopping.aborted) throw error;
  setbacks.push(error);
}
