import {
  type Charge,
  chargeOf,
  chargeReportId,
  confirmCharge,
  isSameCharge,
  purchasesCharged,
  recordCharge,
  STRIPE,
} from "../credentials/evidence/charges.js";
import { findPurchase, type Purchase } from "../credentials/evidence/purchases.js";
import type { ChargeJson } from "../credentials/evidence/schemas.js";
import { compare, parseDecimal } from "../event/decimal.js";
import type { Event } from "../event/event.js";
import { FIELDS } from "../event/fields.js";
import { type Organization, SERVER_ACTOR } from "../organizations/organization.js";
import type { Service } from "../server/service.js";

/** The key of a charge's metadata that names the payment which it pays for. */
const PURCHASE_KEY = "assay_verification_id";

type Parts = Pick<Service, "lane" | "intake">;

/** A charge, and the outcome that came with it. */
export interface Attempt {
  charge: Event;
  outcome: Event["outcome"];
  riskScore: number | undefined;
}

/** What stands in for a charge that pays for a purchase which was decided before. */
export interface Folded {
  purchase: Purchase;
  /** The id of the outcome that recorded the charge, if it has succeeded. */
  recordedAs: string | undefined;
  /** Whether the charge's own outcome says anything more. */
  keepsOutcome: boolean;
}

/** The purchase that has this charge in its evidence. */
export async function purchaseOf(
  { lane }: Parts,
  organization: Organization,
  chargeId: string,
): Promise<Purchase | undefined> {
  const { primary } = lane.store;
  for (const purchase of await purchasesCharged(primary, organization, chargeId)) {
    if ((await chargeOf(primary, organization, purchase))?.processor === STRIPE) return purchase;
  }
  return undefined;
}

/** Records a charge on its purchase. Resolves to undefined if it has none, and so is a payment of its own. */
export async function foldCharge(
  parts: Parts,
  organization: Organization,
  attempt: Attempt,
): Promise<Folded | undefined> {
  const { charge, outcome, riskScore } = attempt;
  const purchase =
    (await purchaseNamed(parts, organization, charge)) ?? (await purchaseOf(parts, organization, charge.id));
  if (purchase === undefined) return undefined;
  const hasSucceeded = outcome !== undefined && outcome !== "declined";
  const told: Charge = {
    id: charge.id,
    processor: STRIPE,
    amount: charge.amount,
    customerId: charge.metadata?.assay_user === undefined ? charge.user : undefined,
    riskScore,
    chargedAt: charge.time,
  };
  const standing = hasSucceeded
    ? await recordCharge(parts, { organization, actor: SERVER_ACTOR }, purchase, told)
    : await chargeOf(parts.lane.store.primary, organization, purchase);
  if (standing === undefined || isSameCharge(organization, standing, charge.id)) {
    if (hasSucceeded && standing !== undefined) await complete(parts, organization, purchase, { standing, told });
    const recordedAs = standing && chargeReportId(organization, purchase);
    // "refunded" is also said of a part, and would give the whole budget back. The refund itself has the amount.
    return { purchase, recordedAs, keepsOutcome: outcome === "declined" || outcome === "reversed" };
  }
  // An attempt that failed before the one that succeeded may be told of after it.
  const isEarlierAttempt = !hasSucceeded && charge.time <= Date.parse(standing.charged_at);
  return isEarlierAttempt ? { purchase, recordedAs: undefined, keepsOutcome: false } : undefined;
}

/** A shop's own record of a charge may lack Radar's score, or give less than was taken. */
async function complete(
  parts: Parts,
  organization: Organization,
  purchase: Purchase,
  { standing, told }: { standing: ChargeJson; told: Charge },
): Promise<void> {
  const [recorded, allowed] = [parseDecimal(standing.amount ?? "") ?? 0, purchase.event.amount ?? 0];
  // The charge may pay for other things too.
  const taken = told.amount !== undefined && compare(told.amount, allowed) < 0 ? told.amount : allowed;
  const isMore =
    compare(taken, recorded) > 0 &&
    (await purchasesCharged(parts.lane.store.primary, organization, told.id)).length === 1;
  const isNews =
    (told.riskScore !== undefined && told.riskScore !== standing.risk_score) ||
    (told.customerId !== undefined && told.customerId !== standing.customer_id);
  if (!isMore && !isNews) return;
  await confirmCharge(parts, organization, purchase, { ...told, amount: isMore ? taken : recorded || undefined });
}

async function purchaseNamed(
  { lane }: Parts,
  organization: Organization,
  charge: Event,
): Promise<Purchase | undefined> {
  const id = FIELDS.id.read(charge.metadata?.[PURCHASE_KEY]) as string | null;
  const purchase = id === null ? undefined : await findPurchase(lane.store.primary, organization, { id });
  if (purchase === undefined || purchase.event.currency !== charge.currency) return undefined;
  // A connected account writes its own metadata, and could guess an id that the operator chose.
  const mayName =
    purchase.presented !== undefined || (charge.merchant ?? purchase.event.merchant) === purchase.event.merchant;
  return mayName ? purchase : undefined;
}
