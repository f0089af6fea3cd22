import type { SMTPServerSession as Session } from "smtp-server";
import type { ApiKeys, KeyHolder } from "../../../organizations/api-keys.js";
import type { Organization } from "../../../organizations/organization.js";
import { DEFAULT_ORGANIZATION, type Organizations } from "../../../organizations/registry.js";
import type { Lane } from "../../../store/lane.js";
import { Refusal } from "./replies.js";
import type { RelaySettings } from "./settings.js";

const MAX_FAILED_LOGINS = 3;

export interface Client {
  organization: Organization;
  actor: string | null;
}

/** Says who may relay: a client with a key, or one at an allowed address. */
export class Clients {
  private readonly failures = new WeakMap<Session, number>();

  constructor(
    private readonly parts: { keys: ApiKeys; organizations: Organizations; lane: Lane },
    private readonly settings: RelaySettings,
  ) {}

  /** Resolves to what the session keeps as its user. */
  async logIn(session: Session, secret: string): Promise<{ secret: string }> {
    // Another node may have made the key a moment ago.
    if (this.holderOf(secret) === undefined) await this.parts.lane.peers?.catchUp();
    if (this.holderOf(secret) !== undefined) return { secret };
    const failures = (this.failures.get(session) ?? 0) + 1;
    this.failures.set(session, failures);
    if (failures >= MAX_FAILED_LOGINS) throw new Refusal(421, "4.7.0", "Too many failed logins.");
    throw new Refusal(535, "5.7.8", 'The password must be an API key with the scope "mail_send".');
  }

  /** Asked at each message, so that a key which is revoked stops an open connection too. */
  of({ secure, user, remoteAddress }: Session): Client {
    const { tls, allowed } = this.settings;
    if (tls !== undefined && !secure) throw new Refusal(530, "5.7.0", "Send STARTTLS first.");
    const holder = user ? this.holderOf((user as { secret: string }).secret) : undefined;
    if (holder !== undefined) return holder;
    if (!user && allowed.has(remoteAddress)) {
      return { organization: this.parts.organizations.get(DEFAULT_ORGANIZATION), actor: null };
    }
    throw new Refusal(530, "5.7.0", "Authentication is required.");
  }

  private holderOf(secret: string): KeyHolder | undefined {
    const holder = this.parts.keys.holderOf(secret);
    return holder?.scopes.includes("mail_send") ? holder : undefined;
  }
}
