import type { Intake } from "../../decisions/intake.js";
import { RecentMap } from "../../engine/recent-map.js";
import { SECOND_MS } from "../../event/time.js";
import type { Organization } from "../../organizations/organization.js";
import type { AddressGuard } from "../../outbound/address-guard.js";
import type { HttpClient } from "../../outbound/http-client.js";
import { KeptToken } from "../../outbound/kept-token.js";
import type { Lease } from "../../outbound/polling/lease.js";
import { Poller, type PollerParts } from "../../outbound/polling/poller.js";
import type { Background } from "../../server/background.js";
import { ActivityFeed } from "./api/activity-feed.js";
import { failureIn, LOGIN } from "./api/failures.js";
import { Session } from "./api/session.js";
import { isSweepDue, listNewBlobs, sweep } from "./collecting/listing.js";
import type { Poll } from "./collecting/poll.js";
import { takeBlobs } from "./collecting/rounds.js";
import { TENANT_ROWS, type Tenant, type TenantName } from "./tenants/rows.js";

const LOOK_MS = 5 * SECOND_MS;
const KEPT_TOKENS = 1000;

/** A server's collection of Microsoft 365 audit records. */
export class Collector {
  readonly guard: AddressGuard;
  readonly poller: Poller<TenantName, Tenant>;
  /** Looks for due polls without waiting for the next round. */
  wake: () => void = () => {};
  private readonly client: HttpClient;
  /** By the sealed secret, which is new with each change of where a token would go. */
  private readonly tokens = new RecentMap<string, KeptToken>(KEPT_TOKENS);

  constructor(
    private readonly parts: PollerParts & { intake: Intake },
    outbound: { guard: AddressGuard; client: HttpClient },
  ) {
    this.guard = outbound.guard;
    this.client = outbound.client;
    this.poller = new Poller<TenantName, Tenant>(parts, {
      noun: "Microsoft 365 tenant",
      ...TENANT_ROWS,
      poll: ({ organization }, lease) => this.poll(organization, lease),
    });
  }

  start(background: Background): void {
    this.wake = background.repeat("Polling Microsoft 365 tenants", LOOK_MS, () => this.poller.startDue());
  }

  private async poll(organization: Organization, lease: Lease<Tenant>): Promise<"done" | "more"> {
    const poll: Poll = { ...this.parts, organization, lease, feed: this.feedOf(organization, lease), setbacks: [] };
    await listNewBlobs(poll);
    let outcome = await takeBlobs(poll);
    // It comes last, so that new records never wait for its many requests.
    if (outcome === "done" && isSweepDue(poll)) {
      await sweep(poll);
      outcome = await takeBlobs(poll);
    }
    if (poll.setbacks[0] !== undefined) throw poll.setbacks[0];
    return outcome;
  }

  private feedOf({ surroundings: { vault } }: Organization, lease: Lease<Tenant>): ActivityFeed {
    const { clock } = this.parts.lane;
    const { client_secret: sealed, tenant_id } = lease.row;
    const token =
      this.tokens.get(sealed) ??
      this.tokens.set(sealed, new KeptToken(clock, (answer) => failureIn(LOGIN, answer, clock())));
    const session = new Session({ client: this.client, clock, lease, token, secret: vault.unpack(sealed) });
    return new ActivityFeed(session, tenant_id);
  }
}
