import { money } from "../../agents/checks/checks.js";
import { invalid, readAmount } from "../../agents/inputs.js";
import { AssayError } from "../../errors.js";
import { MAX_FUTURE_MS } from "../../event/complete-event.js";
import { compare, parseDecimal } from "../../event/decimal.js";
import { parseTime } from "../../event/time.js";
import { type Route, route } from "../../http/route.js";
import { closed, IdParams, listOf } from "../../http/schemas.js";
import type { KeyHolder } from "../../organizations/api-keys.js";
import type { Caller } from "../../organizations/organization.js";
import type { Database } from "../../store/store.js";
import type { CredentialParts } from "../credentials.js";
import { type Charge, chargeOf, isSameCharge, purchasesCharged, recordCharge, STRIPE } from "./charges.js";
import { signedPackage } from "./package.js";
import { holdOn, isVisibleTo, ownPurchase, type Purchase } from "./purchases.js";
import {
  ChargeId,
  ChargeSchema,
  NewCharge,
  type NewChargeJson,
  type SignedPackageJson,
  SignedPackageSchema,
} from "./schemas.js";

export function evidenceRoutes(parts: CredentialParts): Route[] {
  const { lane, signingKeys } = parts;
  const { reader, primary } = lane.store;
  const now = (): number => Math.floor(lane.clock());
  const sign = async ({ organization }: Caller, purchase: Purchase): Promise<SignedPackageJson> => {
    // Another node may have replaced the signing key, and revoked this one.
    await lane.peers?.catchUp();
    return signedPackage({ database: reader, organization, now: now() }, signingKeys, purchase);
  };
  return [
    route({
      id: "findEvidence",
      method: "GET",
      path: "/v1/evidence",
      summary: "Find the evidence for a charge, which is what a dispute names",
      scope: "read",
      merchantKeys: "also",
      query: closed({ charge_id: ChargeId }),
      response: listOf(SignedPackageSchema),
      async handle({ caller, query }) {
        const data: SignedPackageJson[] = [];
        for (const purchase of await purchasesCharged(reader, caller.organization, query.charge_id)) {
          if (isVisibleTo(caller, purchase.event)) data.push(await sign(caller, purchase));
        }
        return { data };
      },
    }),
    route({
      id: "getEvidence",
      method: "GET",
      path: "/v1/evidence/:id",
      summary: "Get the signed evidence for an agent's payment",
      scope: "read",
      merchantKeys: "also",
      params: IdParams,
      response: SignedPackageSchema,
      handle: async ({ caller, params }) => sign(caller, await ownPurchase(reader, caller, params.id)),
    }),
    route({
      id: "recordCharge",
      method: "POST",
      path: "/v1/evidence/:id/charge",
      summary: "Record the charge that paid for an agent's payment, which also settles it",
      scope: "decide",
      merchantKeys: "also",
      params: IdParams,
      body: NewCharge,
      response: ChargeSchema,
      async handle({ caller, params, body }) {
        const { organization } = caller;
        const purchase = await ownPurchase(primary, caller, params.id);
        const charge = readCharge(body, purchase, now());
        const status = (await holdOn(primary, organization, purchase, now()))?.status ?? "approved";
        if (purchase.decision.action === "block") throw new AssayError("conflict", "The payment was refused.");
        if (status !== "approved") throw new AssayError("conflict", `The payment's hold is ${status}, not approved.`);
        if (await isAnothersCharge(primary, caller, charge)) {
          throw new AssayError("conflict", "This key may not record that charge.", { field: "charge_id" });
        }
        const standing = await recordCharge(parts, caller, purchase, charge);
        if (isSameCharge(organization, standing, charge.id)) return standing;
        throw new AssayError("conflict", "The payment already has another charge.", { field: "charge_id" });
      },
    }),
  ];
}

/** Stripe's refunds and disputes find their payment by the charge, so a merchant could draw another's to its own. */
async function isAnothersCharge(database: Database, caller: KeyHolder, { id, processor }: Charge): Promise<boolean> {
  if (caller.merchant === undefined || processor !== STRIPE) return false;
  for (const purchase of await purchasesCharged(database, caller.organization, id)) {
    if (isVisibleTo(caller, purchase.event)) continue;
    if ((await chargeOf(database, caller.organization, purchase))?.processor === STRIPE) return true;
  }
  return false;
}

function readCharge(body: NewChargeJson, { event }: Purchase, now: number): Charge {
  const { charge_id: id, processor = STRIPE, customer_id: customerId, risk_score: riskScore } = body;
  const chargedAt = body.charged_at === undefined ? now : parseTime(body.charged_at, "refuse");
  if (chargedAt === null || chargedAt > now + MAX_FUTURE_MS) {
    throw invalid("charged_at", "a time such as 2026-06-14T08:20:05Z, and not in the future");
  }
  const amount = parseDecimal(readAmount("amount", body.amount ?? null, 0, "positive") ?? "") ?? undefined;
  const { amount: allowed = 0, currency = "" } = event;
  if (amount !== undefined && compare(amount, allowed) > 0) {
    throw new AssayError("conflict", `The payment was for only ${money(allowed, currency)}.`, { field: "amount" });
  }
  return { id, processor, amount, customerId, riskScore, chargedAt };
}
