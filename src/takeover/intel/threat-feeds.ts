import { HOUR_MS, SECOND_MS } from "../../event/time.js";
import { SERVER_ACTOR } from "../../organizations/organization.js";
import type { AddressGuard } from "../../outbound/address-guard.js";
import type { HttpClient } from "../../outbound/http-client.js";
import type { PollerParts } from "../../outbound/polling/poller.js";
import type { Background } from "../../server/background.js";
import type { Lane } from "../../store/lane.js";
import { forgetEnded } from "./store/feeding.js";
import { intelOf } from "./store/load.js";
import { type TaxiiPoller, taxiiPoller } from "./taxii/poller.js";

const LOOK_MS = 5 * SECOND_MS;
/** Each deletion makes the other nodes load a source again. */
const UPKEEP_MS = 24 * HOUR_MS;

/** A server's work on threat feeds. */
export class ThreatFeeds {
  readonly lane: Lane;
  readonly guard: AddressGuard;
  readonly poller: TaxiiPoller;
  /** Looks for due polls without waiting for the next round. */
  wake: () => void = () => {};

  constructor(
    private readonly parts: PollerParts,
    { guard, client }: { guard: AddressGuard; client: HttpClient },
  ) {
    this.lane = parts.lane;
    this.guard = guard;
    this.poller = taxiiPoller(parts, client);
  }

  start(background: Background): void {
    const { lane, organizations } = this.parts;
    this.wake = background.repeat("Polling TAXII collections", LOOK_MS, async () => {
      if (organizations.all.some((each) => intelOf(each).sources.size > 0)) await this.poller.startDue();
    });
    background.repeat("Forgetting ended indicators", UPKEEP_MS, async () => {
      for (const organization of organizations.all) await forgetEnded(lane, { organization, actor: SERVER_ACTOR });
    });
  }
}
