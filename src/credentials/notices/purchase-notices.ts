import { dollarRate } from "../../agents/gate.js";
import { sha256 } from "../../audit/chain.js";
import type { FollowUp } from "../../decisions/intake.js";
import { compare, type Decimal, multiply, parseDecimal } from "../../event/decimal.js";
import type { Event } from "../../event/event.js";
import { formatTime } from "../../event/time.js";
import { randomText } from "../../ids.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import { findPurchase, isPurchase } from "../evidence/purchases.js";
import { addressesFor } from "./addressees.js";
import { type Bought, boughtIn, purchaseNotice } from "./describing.js";
import { type MailParts, PurchaseMail } from "./mail.js";
import { LINK_LIFETIME_MS, LINK_PATH } from "./terms.js";

const SECRET_BYTES = 32;

/** Tells principals what their agents buy. A payment is allowed or approved only once, so it is told of only once. */
export class PurchaseNotices {
  /** If the operator has a mail server. */
  private readonly mail: PurchaseMail | undefined;

  /** @param publicUrl without it, a notice has no link */
  constructor(
    private readonly parts: MailParts,
    private readonly publicUrl: string | undefined,
  ) {
    this.mail = parts.notifier.senders.sendsMail ? new PurchaseMail(parts) : undefined;
  }

  readonly followUp: FollowUp = async (change, organization, decided) => {
    if (!this.mayTell(organization)) return;
    const allowed = decided.filter((each) => each.decision.action === "allow" && isPurchase(each));
    const bought = allowed.map(({ sequence, event, facts, receivedAt, circumstances }) => {
      return { sequence, event, facts, receivedAt, items: circumstances?.items ?? [] };
    });
    if (bought.length > 0) await this.tell(change, organization, bought);
  };

  /** For the change that approves a hold. */
  async tellOfApproval(change: Change, organization: Organization, sequence: number): Promise<void> {
    const purchase = this.mayTell(organization) && (await findPurchase(change.database, organization, { sequence }));
    if (purchase) await this.tell(change, organization, [boughtIn(purchase)]);
  }

  /** Cuts short the mail that is under way, which is sent again after the next start. */
  stop(): void {
    this.mail?.stop();
  }

  private mayTell(organization: Organization): boolean {
    return this.mail !== undefined || this.hasChannel(organization);
  }

  private hasChannel(organization: Organization): boolean {
    return this.parts.notifier.subscriptions.of(organization).some(({ events }) => events.has("purchase.made"));
  }

  private async tell(change: Change, organization: Organization, purchases: readonly Bought[]): Promise<void> {
    const { settings, hasAddresses } = await organization.anchors.current(this.parts.lane.store.primary);
    const [hasChannel, mails] = [this.hasChannel(organization), hasAddresses && this.mail !== undefined];
    if (settings.purchase_notice_above_usd === null || !(hasChannel || mails)) return;
    const floor = parseDecimal(settings.purchase_notice_above_usd) as Decimal;
    const large = purchases.filter(({ event }) => isAbove(floor, event, organization, change.now));
    const addresses = mails ? await addressesFor(change.database, organization, large) : undefined;
    for (const bought of large) {
      const address = addresses?.get(bought);
      if (hasChannel || address !== undefined) this.issue(change, organization, bought, address);
    }
  }

  private issue(change: Change, organization: Organization, bought: Bought, address: string | undefined): void {
    const { sequence } = bought;
    const secret = this.publicUrl ? randomText(SECRET_BYTES, "base64url") : null;
    const link = secret && `${this.publicUrl}${LINK_PATH}/${secret}`;
    const expires_at = change.now + LINK_LIFETIME_MS;
    change.writes.insert("purchase_notices", {
      organization: organization.id,
      sequence,
      link: secret && sha256(secret),
      created_at: change.now,
      expires_at,
      mail: address === undefined ? null : "pending",
      mailed_at: null,
      disowned_at: null,
      has_stopped: 0,
    });
    if (address !== undefined) this.mail?.post(change, organization, { sequence, address, link });
    this.parts.notifier.notify(change, organization, "purchase.made", () => ({
      ...purchaseNotice(bought, "An agent's purchase", {
        is_mailed: address !== undefined,
        link_expires_at: link && formatTime(expires_at),
      }),
      secrets: { link },
    }));
  }
}

/** A purchase that has no rate may be of any size. */
function isAbove(floor: Decimal, { amount, currency }: Event, { surroundings }: Organization, now: number): boolean {
  if (amount === undefined) return false;
  const rate = dollarRate(surroundings.reference, currency, now);
  return compare(rate === null ? amount : multiply(amount, rate), rate === null ? 0 : floor) > 0;
}
