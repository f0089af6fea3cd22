import type { AgentPayments } from "../agents/payments.js";
import type { Intake } from "../decisions/intake.js";
import type { Organization } from "../organizations/organization.js";
import type { Organizations } from "../organizations/registry.js";
import { AddressGuard } from "../outbound/address-guard.js";
import { HttpClient } from "../outbound/http-client.js";
import type { Resolve } from "../outbound/resolve.js";
import type { DeskParts } from "../review/desk.js";
import type { Labeller } from "../review/labels.js";
import type { Lane } from "../store/lane.js";
import type { Trusted } from "./anchors/anchors.js";
import { DEFAULT_FETCH_LIMIT_MS, RemoteDocuments } from "./keys/remote-documents.js";
import type { SigningKeys } from "./signing-keys.js";
import { RecentNonces } from "./verify/recent-nonces.js";

export interface CredentialSettings {
  allowPrivate?: readonly string[] | undefined;
  resolveHost?: Resolve | undefined;
  /** Certificates to trust in place of Node's, for what is fetched. */
  authorities?: string | undefined;
  fetchLimitMs?: number | undefined;
  /** Lets anyone have the server look at a store, by /v1/scan. */
  enableScan?: boolean | undefined;
  /** Where people reach the server, without a final slash. */
  publicUrl?: string | undefined;
}

export interface CredentialParts extends DeskParts {
  credentials: Credentials;
  signingKeys: SigningKeys;
  payments: AgentPayments;
  intake: Intake;
  organizations: Organizations;
  labeller: Labeller;
}

/** What checking credentials needs of the world. */
export class Credentials {
  readonly guard: AddressGuard;
  /** It reaches no private address that the operator has not allowed. */
  readonly client: HttpClient;
  readonly documents: RemoteDocuments;
  readonly fetchLimitMs: number;
  readonly recentNonces = new RecentNonces();

  constructor(
    private readonly lane: Lane,
    readonly settings: CredentialSettings,
  ) {
    this.guard = new AddressGuard(settings.allowPrivate, settings.resolveHost);
    this.client = new HttpClient(this.guard, settings.authorities);
    this.fetchLimitMs = settings.fetchLimitMs ?? DEFAULT_FETCH_LIMIT_MS;
    this.documents = new RemoteDocuments(this.client, lane.clock, this.fetchLimitMs);
  }

  /** It shows every change that any node had committed before the call. */
  async trustedBy({ anchors }: Organization): Promise<Trusted> {
    await this.lane.peers?.catchUp();
    return anchors.current(this.lane.store.primary);
  }

  close(): void {
    this.client.close();
  }
}
