import { findLogged } from "../../decisions/event-log.js";
import type { Intake } from "../../decisions/intake.js";
import type { Decimal } from "../../event/decimal.js";
import { type Draft, type EventJson, eventToJson } from "../../event/event.js";
import { formatTime } from "../../event/time.js";
import type { Caller, Organization } from "../../organizations/organization.js";
import { withoutCardNumbers } from "../../review/desk.js";
import type { Change } from "../../store/change.js";
import type { Lane } from "../../store/lane.js";
import type { Database } from "../../store/store.js";
import { unlessRaced } from "../presentations.js";
import { findPurchase, type Purchase } from "./purchases.js";
import type { ChargeJson } from "./schemas.js";

export const STRIPE = "stripe";
const MAX_PURCHASES_PER_CHARGE = 100;

export interface Charge {
  id: string;
  processor: string;
  /** By default, the payment's. */
  amount: Decimal | undefined;
  customerId: string | undefined;
  riskScore: number | undefined;
  chargedAt: number;
}

/** The id of the outcome that holds a payment's charge. An id is taken once, so a charge is written once. */
export function chargeReportId({ surroundings }: Organization, { event }: Purchase): string {
  return `evt_${surroundings.vault.token(`charge\n${event.id}`)}`;
}

/** The id of the outcome that holds what the processor told of a charge that was recorded already. */
function confirmationId({ surroundings }: Organization, { event }: Purchase): string {
  return `evt_${surroundings.vault.token(`confirmed charge\n${event.id}`)}`;
}

export async function chargeOf(
  database: Database,
  organization: Organization,
  purchase: Purchase,
): Promise<ChargeJson | undefined> {
  const ids = [chargeReportId(organization, purchase), confirmationId(organization, purchase)];
  const logged = await findLogged(database, organization.id, ids);
  const [report, confirmation] = ids.map((id) => logged.find(({ event }) => event.id === id));
  if (report === undefined) return undefined;
  const first = eventToJson(report.event);
  if (confirmation === undefined) return presentCharge(first);
  const later = eventToJson(confirmation.event);
  return presentCharge({ ...later, time: first.time, metadata: { ...first.metadata, ...later.metadata } });
}

export function isSameCharge(organization: Organization, stored: ChargeJson, id: string): boolean {
  return stored.id === withoutCardNumbers(organization, id);
}

/** Reports the payment as made, and files it under its charge, in one commit. Resolves to the charge that stands. */
export async function recordCharge(
  { lane, intake }: { lane: Lane; intake: Intake },
  { organization, actor }: Caller,
  purchase: Purchase,
  charge: Charge,
): Promise<ChargeJson> {
  const { sequence } = purchase;
  const onDecided = (change: Change): void => {
    const token = organization.surroundings.vault.token(charge.id);
    change.writes.insert("charges", { organization: organization.id, charge: token, sequence });
    organization.audit.recordAct(change, "evidence.charge_recorded", actor, { sequence });
  };
  const report = reportOf(chargeReportId(organization, purchase), purchase, charge);
  await intake.decide(organization, report, { circumstances: { onDecided } }).catch(unlessRaced);
  return (await chargeOf(lane.store.primary, organization, purchase)) as ChargeJson;
}

/** Adds the processor's own word to the charge that stands, once. A larger amount settles the payment for that. */
export async function confirmCharge(
  { intake }: { intake: Intake },
  organization: Organization,
  purchase: Purchase,
  charge: Charge,
): Promise<void> {
  const report = reportOf(confirmationId(organization, purchase), purchase, charge);
  await intake.decide(organization, report).catch(unlessRaced);
}

function reportOf(reportId: string, { event }: Purchase, charge: Charge): Draft {
  const { id, processor, amount, customerId, riskScore, chargedAt } = charge;
  return {
    id: reportId,
    type: "outcome",
    ref: event.id,
    outcome: "authorized",
    ...(amount !== undefined && { amount }),
    metadata: {
      charge_id: id,
      processor,
      charged_at: formatTime(chargedAt),
      ...(customerId !== undefined && { customer_id: customerId }),
      ...(riskScore !== undefined && { processor_risk_score: riskScore }),
    },
  };
}

/** One charge may pay for several purchases, and two processors may give the same id. The earliest comes first. */
export async function purchasesCharged(
  database: Database,
  organization: Organization,
  chargeId: string,
): Promise<Purchase[]> {
  const charge = organization.surroundings.vault.token(chargeId);
  const rows = await database
    .selectFrom("charges")
    .select("sequence")
    .where((row) => row.and({ organization: organization.id, charge }))
    .orderBy("sequence")
    .limit(MAX_PURCHASES_PER_CHARGE)
    .execute();
  const found = await Promise.all(rows.map((row) => findPurchase(database, organization, row)));
  return found.filter((purchase) => purchase !== undefined);
}

function presentCharge({ time, amount, metadata = {} }: EventJson): ChargeJson {
  return {
    id: metadata.charge_id as string,
    processor: metadata.processor as string,
    amount: amount ?? null,
    customer_id: (metadata.customer_id as string | undefined) ?? null,
    risk_score: (metadata.processor_risk_score as number | undefined) ?? null,
    charged_at: metadata.charged_at as string,
    recorded_at: time,
  };
}
