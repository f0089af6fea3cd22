import { money } from "../../agents/checks/checks.js";
import { drawn, remaining } from "../../agents/ledger.js";
import type { Budget } from "../../agents/model.js";
import type { Draw } from "../../agents/warrant.js";
import { add, compare, type Decimal, formatDecimal, fromNumber } from "../../event/decimal.js";
import { DAY_MS, formatTime, MINUTE_MS, parseDuration } from "../../event/time.js";
import { flatMap } from "../../flat-map.js";
import type { Settings } from "../anchors/settings.js";
import type { Check } from "../checks.js";
import { keyOf, keyOfDigest } from "../digest.js";
import { fromMinorUnits } from "../money.js";
import type { Bundle } from "./bundle.js";
import type { Price } from "./checkout.js";
import { check } from "./codes.js";
import { referencedBy } from "./constraints.js";
import { isOpenLink, type OpenLink } from "./links.js";
import { type Expectation, type Purchase, priced } from "./purchase.js";
import { type Constraint, constraintsOf, type Kind, type OpenMandate } from "./shapes.js";
import type { SignedChain } from "./signers.js";

/** A job on a schedule runs a little late one day and on time the next, and clocks change by an hour. */
const EARLY_BY_MS = 65 * MINUTE_MS;

const PAID = "The mandate has already paid for this checkout";

type Recurrence = Constraint<"payment.agent_recurrence">;

/** All that the commit needs of an open mandate. The rest of its chain can be let go meanwhile. */
interface Limits {
  kind: Kind;
  recurrences: Recurrence[];
  /** It may pay again, though it does not recur itself. */
  isFreed: boolean;
  total: Decimal | undefined;
  price: Price | undefined;
}

const NEXT_AFTER: Record<Recurrence["frequency"], (time: number) => number> = {
  ON_DEMAND: () => 0,
  DAILY: (time) => time + DAY_MS,
  WEEKLY: (time) => time + 7 * DAY_MS,
  BIWEEKLY: (time) => time + 14 * DAY_MS,
  MONTHLY: (time) => monthsAfter(time, 1),
  QUARTERLY: (time) => monthsAfter(time, 3),
  ANNUALLY: (time) => monthsAfter(time, 12),
};

/**
 * A merchant may present the checkout mandate and a payment provider the payment mandate, for one purchase. So each
 * closed mandate pays once, and an open one counts the two as one payment.
 */
export function drawsOf(bundle: Bundle, purchase: Purchase, settings: Settings, { seller }: Expectation): Draw[] {
  const freed = freedIn(bundle);
  const bought = nameOf(bundle, purchase);
  // To a merchant who has no checkout of its own, a second order at the same price looks like the first.
  const ifRepeated = seller && !purchase.isVouched ? check("mandate.replayed", PAID) : undefined;
  return [
    ...flatMap(bundle.closed, (closed) => purchaseDraws(closed, bundle, purchase)),
    ...flatMap(bundle.chains, (chain) =>
      chain.links.filter(isOpenLink).map(
        ({ mandate, digest }): Draw => ({
          holder: holderOf(chain),
          name: `${chain.kind}:open:${keyOfDigest(digest)}`,
          purchase: bought,
          ifRepeated,
          judge: judgeOf({
            kind: chain.kind,
            recurrences: recurrencesOf(mandate),
            isFreed: chain.kind === "checkout" && freed.has(digest),
            total: totalOf(mandate, settings),
            price: purchase.price,
          }),
        }),
      ),
    ),
    ...flatMap(bundle.closed, (closed) => rateDraws(closed, settings)),
  ];
}

/** The hash alone will not do, since an agent can put any in a payment mandate. */
function nameOf({ checkout, payment }: Bundle, { merchant, price }: Purchase): string | undefined {
  if (merchant === undefined || price === undefined) return undefined;
  // The payment's comes first, or a second payment under another hash of the checkout would pass for the first.
  const hash = (payment?.transaction_id ?? checkout?.checkout_hash) as string;
  return keyOf(hash, merchant, price.currency, String(price.amountMinor));
}

function holderOf({ grant }: SignedChain): string {
  return `ap2:${keyOfDigest(grant.digest)}`;
}

/** The least of its budgets, in major units. */
export function totalOf(mandate: OpenMandate, { ap2_budget_unit: unit }: Settings): Decimal | undefined {
  const totals = constraintsOf(mandate, "payment.budget").map(({ max, currency }) =>
    unit === "major" ? fromNumber(max) : fromMinorUnits(Math.floor(max), currency.toUpperCase()),
  );
  return totals.sort(compare)[0];
}

/** Named by the checkout and not by the hop, which the agent can sign again as often as it likes. */
function purchaseDraws(chain: SignedChain, { payment }: Bundle, { checkout }: Purchase): Draw[] {
  const recurs = chain.links.filter(isOpenLink).some(({ mandate }) => recurrencesOf(mandate).length > 0);
  // One checkout has a "transaction_id" for each hash and each spelling of its signature.
  const ofCheckout = checkout && keyOfDigest(checkout.digest);
  const names =
    chain.kind === "checkout" ? [ofCheckout] : [payment && keyOf(payment.transaction_id), recurs && ofCheckout];
  return names
    .filter((each) => typeof each === "string")
    .map((each) => ({
      holder: holderOf(chain),
      name: `${chain.kind}:closed:${each}`,
      judge: judgeRepeat,
    }));
}

function rateDraws(chain: SignedChain, { mandate_rate_limit: limit }: Settings): Draw[] {
  if (limit === null) return [];
  const rate = { uses: limit.uses, perMs: parseDuration(limit.per) as number };
  const judge = ({ attempts }: Budget, now: number): Check | undefined =>
    attempts.filter((time) => time >= now - rate.perMs).length < rate.uses
      ? undefined
      : check("mandate.rate_exceeded", `The mandate was presented more than ${limit.uses} times in ${limit.per}`);
  return [{ holder: holderOf(chain), name: `${chain.kind}:rate`, rate, judge }];
}

function recurrencesOf(mandate: OpenMandate): Recurrence[] {
  return constraintsOf(mandate, "payment.agent_recurrence");
}

/** The digests of the open checkout mandates that a recurring mandate names. Only their own signer can free them. */
function freedIn(bundle: Bundle): Set<string> {
  const grantorOf = ({ digest, claims }: OpenLink): string => {
    const [signer] = flatMap(bundle.chains, ({ links, signers }) =>
      signers.filter((_, at) => links[at]?.digest === digest),
    );
    return JSON.stringify([signer, claims.sub]);
  };
  const recurring = bundle.opens.filter(({ mandate }) => recurrencesOf(mandate).length > 0);
  return new Set(
    flatMap(recurring, (link) =>
      flatMap(constraintsOf(link.mandate, "payment.reference"), (reference) => {
        const named = referencedBy(reference, link, bundle);
        return named !== undefined && grantorOf(named) === grantorOf(link) ? named.digest : [];
      }),
    ),
  );
}

function judgeRepeat({ uses }: Budget): Check | undefined {
  return uses > 0 ? check("mandate.replayed", PAID) : undefined;
}

function judgeOf(limits: Limits): Draw["judge"] {
  return (budget, now) => judgeUses(limits, budget, now) ?? judgeTotal(limits, budget);
}

function judgeUses({ kind, recurrences, isFreed }: Limits, { uses, usedAt }: Budget, now: number): Check | undefined {
  if (recurrences.length === 0 && uses > 0 && !isFreed) {
    const unless = kind === "checkout" ? ", unless a recurring payment mandate comes with it" : "";
    return check("mandate.already_used", `The open mandate has been used, and is good for one payment${unless}`);
  }
  const latest = usedAt.at(-1);
  for (const { frequency, max_occurrences: most } of recurrences) {
    if (most !== undefined && uses >= most) {
      return check("mandate.recurrence_exceeded", `The mandate's "max_occurrences" of ${most} is reached`);
    }
    const earliest = latest === undefined ? 0 : NEXT_AFTER[frequency](latest) - EARLY_BY_MS;
    if (now < earliest) {
      return check(
        "mandate.recurrence_exceeded",
        `The mandate is ${frequency}, and next good at ${formatTime(earliest)}`,
      );
    }
  }
  return undefined;
}

function judgeTotal({ total, price }: Limits, budget: Budget): Check | undefined {
  if (total === undefined || price === undefined) return undefined;
  const { amountMinor, currency } = price;
  if (compare(add(drawn(budget), fromMinorUnits(amountMinor, currency)), total) <= 0) return undefined;
  const left = `${money(remaining(budget, formatDecimal(total)), currency)} left of the mandate's ${money(total, currency)}`;
  return check("mandate.budget_exceeded", `${priced(price)} is above the ${left}`);
}

/** The same day of the month, or the last of a shorter month. */
function monthsAfter(time: number, months: number): number {
  const date = new Date(time);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth() + months];
  return Math.min(Date.UTC(year, month, date.getUTCDate()), Date.UTC(year, month + 1, 0)) + (time % DAY_MS);
}
