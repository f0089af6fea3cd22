import type { Draw } from "../../agents/warrant.js";
import { maskCardNumbers, quote } from "../../errors.js";
import { protectField } from "../../event/card-number.js";
import { formatTime, parseTime } from "../../event/time.js";
import type { Check } from "../checks.js";
import { digestOf, keyOf } from "../digest.js";
import type { Finding } from "../findings.js";
import type { Cart, Inquiry } from "../verify/inquiry.js";
import type { VerifyRequestJson } from "../verify/schemas.js";
import { check } from "./checks.js";
import { checkSignals, checkStatus, readBuyer, readSignals } from "./session.js";

type Acp = NonNullable<VerifyRequestJson["acp"]>;
type Allowance = NonNullable<Acp["allowance"]>;

const ONE_TIME = "one_time";

/** Nothing in an allowance is signed: it is the merchant's word for what its payment provider granted. */
export async function checkAllowance(inquiry: Inquiry): Promise<Finding | undefined> {
  const { body, merchant, cart, request, organization } = inquiry;
  if (!body.acp) return undefined;
  const { allowance, session_status: status, shared_payment_token: token, risk_signals } = body.acp;
  const signals = readSignals(risk_signals);
  const ofSession = [...(typeof status === "string" ? [checkStatus(status)] : []), ...checkSignals(signals)];
  if (!allowance) return withoutAllowance(ofSession, inquiry);

  const expiresAt = parseTime(allowance.expires_at, "refuse");
  if (expiresAt === null) {
    return { checks: [check("allowance.malformed", '"expires_at" is not a time with a zone'), ...ofSession] };
  }
  const session = allowance.checkout_session_id || body.acp.checkout_session_id;
  const name = token ? keyOf("token", token) : session && keyOf("session", merchant, session);
  const checks = [
    ...ofSession,
    request.receivedAt < expiresAt
      ? check("allowance.not_expired")
      : check("allowance.expired", `The allowance ended at ${formatTime(expiresAt)}`),
    ...checkScope(allowance, body.acp, merchant),
    checkAmount(allowance, cart),
  ];
  if (!name) checks.push(check("allowance.use_untracked", "With no payment token or session id, a second use passes"));
  const { vault } = organization.surroundings;
  return {
    checks,
    draws: name ? [oneUse(`acp:${vault.token(name)}`)] : [],
    authority: "allowance",
    expiresAt,
    defaults: readBuyer(risk_signals),
    evidence: {
      allowance: {
        reason: ONE_TIME,
        max_amount: allowance.max_amount,
        currency: allowance.currency.toUpperCase(),
        merchant_id: allowance.merchant_id ?? null,
        expires_at: formatTime(expiresAt),
      },
      checkout_session_id: session ? protectField("session", session, vault.token) : null,
      session_status: status ? maskCardNumbers(status) : null,
      // A caller may have sent a card number by mistake, which its digest would give away.
      payment_token_digest: token && /[^\d\s-]/.test(token) ? digestOf(token) : null,
      risk_signals: signals,
    },
  };
}

/** A session alone can speak against a payment, but never for it. */
function withoutAllowance(ofSession: readonly Check[], { policy }: Inquiry): Finding | undefined {
  const checks = ofSession.filter(({ result }) => result !== "pass");
  if (policy.requiredLayers.includes("allowance")) {
    checks.unshift(check("allowance.missing", 'The allowance layer is required, and "acp" has no allowance'));
  }
  return checks.length === 0 ? undefined : { checks };
}

function checkScope({ reason, merchant_id, checkout_session_id }: Allowance, acp: Acp, merchant: string): Check[] {
  const checks: Check[] = [];
  if ((reason ?? ONE_TIME) !== ONE_TIME) {
    checks.push(check("allowance.reason_unsupported", `The only known reason is ${ONE_TIME}`));
  }
  if ((merchant_id ?? merchant) !== merchant) {
    checks.push(check("allowance.merchant_mismatch", `The allowance is for ${quote(merchant_id ?? "")}`));
  }
  if (typeof checkout_session_id !== "string") return checks;
  if (typeof acp.checkout_session_id !== "string") {
    checks.push(check("allowance.session_unchecked", 'There is no "acp.checkout_session_id" to compare with'));
  } else if (acp.checkout_session_id !== checkout_session_id) {
    checks.push(check("allowance.session_mismatch", "The allowance is for another checkout session"));
  }
  return checks;
}

function checkAmount({ max_amount: maxMinor, currency: given }: Allowance, cart: Cart | undefined): Check {
  if (cart === undefined) return check("allowance.cart_missing", "There is no cart to hold to the allowance");
  const currency = given.toUpperCase();
  if (cart.currency !== currency) {
    return check("allowance.currency_mismatch", `The allowance is in ${currency}, and the cart in ${cart.currency}`);
  }
  return cart.amountMinor <= maxMinor
    ? check("allowance.within_limit")
    : check("allowance.amount_exceeded", `The cart is ${cart.amountMinor} minor units, and the most is ${maxMinor}`);
}

function oneUse(holder: string): Draw {
  return {
    holder,
    name: "uses",
    judge: ({ uses }) => (uses > 0 ? check("allowance.already_used", "The allowance is for one payment") : undefined),
  };
}
