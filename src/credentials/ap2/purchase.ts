import { money } from "../../agents/checks/checks.js";
import { quote } from "../../errors.js";
import type { Check } from "../checks.js";
import { digestOf } from "../digest.js";
import { fromMinorUnits } from "../money.js";
import type { Bundle } from "./bundle.js";
import { type Checkout, type Price, readCheckout } from "./checkout.js";
import { check, stop } from "./codes.js";
import { areSameGoods, type Line } from "./line-items.js";
import type { Link } from "./links.js";
import type { Kind } from "./shapes.js";
import type { SignedChain } from "./signers.js";

/** What AP2's examples have for `aud`. */
const ROLES: Record<Kind, readonly string[]> = { checkout: ["merchant"], payment: ["merchant", "credential-provider"] };

/** What the one who asks knows of the purchase for itself. */
export interface Expectation {
  /** The merchant who asks. Without one, the purchase is what the closed mandates say. */
  seller?: { id: string; cart: (Price & { lines: readonly Line[] | undefined }) | undefined } | undefined;
  /** The merchant's own copy. */
  checkoutJwt?: string | undefined;
  /** The `aud` that a closed mandate must have. */
  audience?: string | undefined;
  /** Otherwise these will, beside the merchant's id and the bare role. */
  addresses?: readonly string[] | undefined;
  nonce?: string | undefined;
}

/** What is bought, as far as it is known. */
export interface Purchase {
  price: Price | undefined;
  /** Its id. */
  merchant: string | undefined;
  lines: readonly Line[] | undefined;
  checkout: Checkout | undefined;
  /** The checkout is the merchant's own copy. */
  isVouched: boolean;
}

export function priced({ amountMinor, currency }: Price): string {
  return money(fromMinorUnits(amountMinor, currency), currency);
}

export function priceOf({ amount, currency }: { amount: number; currency: string }): Price {
  return { amountMinor: amount, currency: currency.toUpperCase() };
}

export function purchaseOf({ checkout: closed, payment }: Bundle, { seller, checkoutJwt }: Expectation): Purchase {
  const compact = checkoutJwt ?? closed?.checkout_jwt;
  const checkout = compact ? readCheckout(compact) : undefined;
  const isVouched = checkoutJwt !== undefined;
  return {
    price: seller?.cart ?? (payment ? priceOf(payment.payment_amount) : checkout?.price),
    merchant: seller?.id ?? payment?.payee.id ?? checkout?.merchant?.id,
    // An agent can write any checkout, so its copy tells a merchant nothing of the goods.
    lines: seller?.cart?.lines ?? (isVouched || seller === undefined ? checkout?.lines : undefined),
    checkout,
    isVouched,
  };
}

/** Holds the closed mandates to the checkout's JWT: the merchant's copy, or else the one in the checkout mandate. */
export function checkHashes({ closed, checkout, payment }: Bundle, { checkoutJwt }: Expectation): Check[] {
  const compact = checkoutJwt ?? checkout?.checkout_jwt;
  if (compact === undefined) return [];
  if (checkout !== undefined) {
    if (compact === "")
      stop("mandate.malformed", 'The mandate withholds its "checkout_jwt", and the merchant gave none');
    if (checkout.checkout_hash !== closed[0].last.hashOf(compact) || !["", compact].includes(checkout.checkout_jwt)) {
      const whose = checkoutJwt === undefined ? "the checkout within it" : "the merchant's checkout";
      stop("mandate.checkout_hash_mismatch", `The mandate's hash is not that of ${whose}`);
    }
  }
  if (payment !== undefined) {
    const [last, previous] = (closed[1] ?? closed[0]).links.toReversed() as [Link, Link?];
    // AP2 has it made like the hop's "sd_hash", and the checkout's by the hop's own "_sd_alg".
    if (![last.hashOf, previous?.hashOf ?? digestOf].some((hashOf) => hashOf(compact) === payment.transaction_id)) {
      const code = checkoutJwt === undefined ? "mandate.chains_unrelated" : "mandate.checkout_hash_mismatch";
      stop(code, `The payment mandate's "transaction_id" is not the checkout's hash`);
    }
  }
  const detail = checkoutJwt === undefined ? "Of the checkout that the agent supplied" : undefined;
  return [check("mandate.checkout_hash_match", detail)];
}

/** Holds all that the closed mandates say to the purchase, and returns what stays in doubt. */
export function checkPurchase(bundle: Bundle, purchase: Purchase, expectation: Expectation): Check[] {
  const { price, merchant, lines, checkout, isVouched } = purchase;
  const { payment } = bundle;
  // Even its own checkout cannot make a merchant another, or a key bound to one could spend what was meant for any.
  const named = [checkout?.merchant?.id, payment?.payee.id].filter((id) => id !== undefined);
  const other = named.find((id) => id !== merchant);
  if (other !== undefined) stop("mandate.merchant_mismatch", `The mandate is for the merchant ${quote(other)}`);
  const stated = [checkout?.price, payment && priceOf(payment.payment_amount)].filter((each) => each !== undefined);
  for (const each of stated) checkPrice(each, price as Price);
  if (lines && checkout?.lines && !areSameGoods(lines, checkout.lines)) {
    stop("mandate.cart_mismatch", "The checkout's lines are not the cart's");
  }
  const isBound = isVouched || named.length > 0;
  const isAddressed = checkAddressee(bundle, purchase, expectation, isBound);

  const doubts: Check[] = [];
  const doubt = (...found: Parameters<typeof check>): void => void doubts.push(check(...found));
  const { seller } = expectation;
  if (seller && !seller.cart) doubt("mandate.cart_missing", "There is no cart to hold the mandate to");
  if (stated.length === 0) doubt("mandate.checkout_unreadable", "The checkout has no currency and total as in UCP");
  else if (lines && checkout?.claims.line_items !== undefined && checkout.lines === undefined) {
    doubt("mandate.checkout_unreadable", "The checkout's lines are not as in UCP");
  }
  if (merchant === undefined || !(isBound || isAddressed)) {
    doubt("mandate.merchant_unconfirmed", "The mandate names no merchant");
  }
  return doubts;
}

function checkPrice(stated: Price, actual: Price): void {
  if (stated.currency === actual.currency && stated.amountMinor === actual.amountMinor) return;
  const code = stated.currency === actual.currency ? "mandate.amount_mismatch" : "mandate.currency_mismatch";
  stop(code, `The mandate is for ${priced(stated)}, and the purchase for ${priced(actual)}`);
}

/**
 * Returns whether an `aud` names the one who asks. A mandate that the issuer closed need have none.
 * The two mandates of a purchase go to two verifiers, so a given audience and nonce need be in one of them only.
 */
function checkAddressee(
  { closed, payment }: Bundle,
  purchase: Purchase,
  expected: Expectation,
  isBound: boolean,
): boolean {
  const { audience, addresses = [], nonce, seller } = expected;
  const website = seller ? undefined : (payment?.payee ?? purchase.checkout?.merchant)?.website;
  const names = [audience, purchase.merchant, website, ...addresses];
  const isFor = ({ last: { claims } }: SignedChain, accepted: readonly unknown[]): boolean =>
    claims.aud !== undefined &&
    (Array.isArray(claims.aud) ? claims.aud : [claims.aud]).some((each) => accepted.includes(each));
  const suits = (chain: SignedChain): boolean =>
    chain.last.claims.aud === undefined || isFor(chain, names) || (isBound && isFor(chain, ROLES[chain.kind]));
  const ours = audience === undefined ? closed : closed.filter((chain) => isFor(chain, [audience]));
  if (ours.length === 0 || !closed.every(suits)) {
    stop("mandate.audience_mismatch", `The mandate's "aud" does not name this verifier`);
  }
  if (nonce !== undefined && !ours.some(({ last }) => last.claims.nonce === nonce)) {
    stop("mandate.nonce_mismatch", `The mandate's "nonce" is not the one given`);
  }
  return ours.some((chain) => isFor(chain, names) && !isFor(chain, ROLES[chain.kind]));
}
