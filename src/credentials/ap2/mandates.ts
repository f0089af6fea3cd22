import { compare, type Decimal, formatDecimal } from "../../event/decimal.js";
import { flatMap } from "../../flat-map.js";
import { endStage } from "../../in-step.js";
import type { Registered } from "../../language/registered.js";
import type { Settings } from "../anchors/settings.js";
import { type Check, Stopped } from "../checks.js";
import { type Finding, hasFailed } from "../findings.js";
import { fromMinorUnits } from "../money.js";
import { drawsOf, totalOf } from "./budgets.js";
import { type Bundle, bundleOf } from "./bundle.js";
import { checkTimes, readChains } from "./chains.js";
import { check } from "./codes.js";
import { checkConstraints, endOf } from "./constraints.js";
import { evidenceOf } from "./evidence.js";
import { checkNothingHidden, isOpenLink } from "./links.js";
import { checkHashes, checkPurchase, type Expectation, type Purchase, purchaseOf } from "./purchase.js";
import { type CheckoutMandate, constraintsOf, type PaymentMandate } from "./shapes.js";
import { checkSigners, type SignedChain, type Trust } from "./signers.js";

/** What the chains say. It is to be believed only as far as the finding goes. */
export interface MandateContent {
  /** The closed mandates, with their disclosures filled in. There is one at least. */
  checkout: CheckoutMandate | undefined;
  payment: PaymentMandate | undefined;
  purchase: Purchase;
}

export interface CheckedMandates {
  finding: Finding;
  /** Undefined if the chains could not be read, a signature failed, or no mandate is closed. */
  content: MandateContent | undefined;
}

/**
 * Checks the AP2 v0.2 mandates of one purchase. What depends on earlier payments is left in the finding's draws.
 * @param tokens whole chains, or hops and their roots apart, in any order
 */
export async function checkMandates(
  tokens: readonly string[],
  trust: Trust,
  expectation: Expectation = {},
): Promise<CheckedMandates> {
  const checks: Check[] = [];
  let content: MandateContent | undefined;
  try {
    const { settings } = trust.trusted;
    const chains: SignedChain[] = [];
    await endStage();
    const read = readChains(tokens);
    await endStage();
    for (const chain of read) {
      for (const link of chain.links.filter(isOpenLink)) checkNothingHidden(link, settings.allow_ap2_decoys);
      chains.push(await checkSigners(chain, trust));
    }
    const bundle = bundleOf(chains);
    const trouble = chains.find((each) => each.trouble)?.trouble;
    checks.push(trouble ? check("mandate.issuer_unreachable", trouble) : check("mandate.signature_valid"));
    await endStage();
    const purchase = purchaseOf(bundle, expectation);
    content = { checkout: bundle.checkout, payment: bundle.payment, purchase };

    await endStage();
    const expiresAt = checkTimes(chains, trust.now);
    checks.push(check("mandate.exp_valid"), ...checkHashes(bundle, expectation));
    checks.push(...checkPurchase(bundle, purchase, expectation));
    const unmet = checkConstraints(bundle, purchase, trust.now);
    checks.push(...(unmet.length > 0 ? unmet : [check("mandate.constraint_satisfied")]));
    if (hasFailed({ checks })) return { finding: { checks }, content };

    await endStage();
    const finding: Finding = {
      checks,
      authority: "mandate",
      expiresAt: deadlineOf(bundle, expiresAt),
      draws: drawsOf(bundle, purchase, settings, expectation),
      evidence: evidenceOf(bundle, purchase),
      // Until the root is checked, anyone may have written it.
      ...(trouble === undefined && {
        identity: bundle.closed.find(({ agent }) => agent)?.agent,
        entities: { mandate: `ap2:${(bundle.closed[1] ?? bundle.closed[0]).grant.digest}` },
        attributes: limitsOf(bundle, settings),
      }),
    };
    return { finding, content };
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    return { finding: { checks: [...checks, error.check] }, content };
  }
}

function deadlineOf({ opens }: Bundle, expiresAt = Number.POSITIVE_INFINITY): number | undefined {
  const ends = flatMap(opens, ({ mandate }) => constraintsOf(mandate, "payment.execution_date").map(endOf));
  const deadline = Math.min(expiresAt, ...ends);
  return Number.isFinite(deadline) ? deadline : undefined;
}

function limitsOf({ opens }: Bundle, settings: Settings): Registered {
  const least = (amounts: Decimal[]): string | undefined =>
    amounts.length === 0 ? undefined : formatDecimal(amounts.sort(compare)[0] as Decimal);
  const ranges = flatMap(opens, ({ mandate }) => constraintsOf(mandate, "payment.amount_range"));
  return {
    mandate_max_amount: least(ranges.map(({ max, currency }) => fromMinorUnits(max, currency.toUpperCase()))),
    mandate_total: least(flatMap(opens, ({ mandate }) => totalOf(mandate, settings) ?? [])),
  };
}
