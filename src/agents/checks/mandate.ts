import { add, type Decimal } from "../../event/decimal.js";
import type { Event } from "../../event/event.js";
import { formatDuration, formatTime } from "../../event/time.js";
import { drawn, remaining } from "../ledger.js";
import { type Budget, type Mandate, type MandateTerms, mandateStatus } from "../model.js";
import { paysOnly } from "./addresses.js";
import { checkAmount, exceeds, type Failure, failed, money } from "./checks.js";

/** The first check that a payment under its agent's own mandate fails. */
export function checkMandate(event: Event, mandate: Mandate, budget: Budget, now: number): Failure | undefined {
  const { terms } = mandate;
  return (
    checkValidity(mandate, now) ??
    checkScope(event, terms) ??
    checkAmount(event.amount) ??
    checkCaps(event.amount as Decimal, terms, budget) ??
    checkUses(terms, budget, now)
  );
}

/** Refused attempts count too, so a runaway loop stays stopped until it pauses. */
export function withAttempt(budget: Budget, { rate }: Pick<MandateTerms, "rate">, now: number): Budget {
  if (rate === null) return budget;
  return {
    ...budget,
    attempts: [...budget.attempts.filter((time) => time >= now - rate.perMs), now].slice(-rate.uses),
  };
}

function checkValidity(mandate: Mandate, now: number): Failure | undefined {
  const { validFrom, expiresAt } = mandate.terms;
  switch (mandateStatus(mandate, now)) {
    case "revoked":
      return failed("mandate_revoked", `The mandate was revoked at ${formatTime(mandate.revokedAt as number)}`);
    case "expired":
      return failed("mandate_validity", `The mandate expired at ${formatTime(expiresAt as number)}`);
    case "scheduled":
      return failed("mandate_validity", `The mandate is not valid before ${formatTime(validFrom as number)}`);
    case "active":
      return undefined;
  }
}

function checkScope(event: Event, { sellers, categories, currency }: MandateTerms): Failure | undefined {
  if (!paysOnly(sellers, event)) {
    return failed("mandate_merchant", "The mandate does not cover this merchant or payee");
  }
  const category = event.category?.toLowerCase();
  if (categories.length > 0 && !categories.some((each) => each === "*" || each.toLowerCase() === category)) {
    const detail = category === undefined ? "needs the payment to name its category" : "does not cover this category";
    return failed("mandate_category", `The mandate ${detail}`);
  }
  if (event.currency === undefined || event.currency === currency) return undefined;
  return failed("mandate_currency", `The mandate is in ${currency}, and the payment in ${event.currency}`);
}

function checkCaps(amount: Decimal, terms: MandateTerms, budget: Budget): Failure | undefined {
  const { maxPerPayment, maxTotal, currency } = terms;
  if (exceeds(amount, maxPerPayment)) {
    const cap = money(maxPerPayment, currency);
    return failed("mandate_payment_cap", `${money(amount, currency)} is above the mandate's ${cap} a payment`);
  }
  if (!exceeds(add(drawn(budget), amount), maxTotal)) return undefined;
  const left = `${money(remaining(budget, maxTotal), currency)} left of the mandate's ${money(maxTotal, currency)}`;
  return failed("mandate_total", `${money(amount, currency)} is above the ${left}`);
}

function checkUses({ maxUses, rate }: MandateTerms, { uses, attempts }: Budget, now: number): Failure | undefined {
  if (maxUses !== null && uses >= maxUses) {
    return failed(
      "mandate_uses",
      `The mandate is good for ${maxUses === 1 ? "one use" : `${maxUses} uses`}, and is used up`,
    );
  }
  if (rate === null || attempts.filter((time) => time >= now - rate.perMs).length < rate.uses) return undefined;
  return failed(
    "mandate_rate",
    `The mandate was presented more than ${rate.uses} times in ${formatDuration(rate.perMs)}`,
  );
}
