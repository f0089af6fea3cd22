import { add, type Decimal, multiply } from "../../event/decimal.js";
import type { Event } from "../../event/event.js";
import { wallClock } from "../../event/zones.js";
import type { ValueList } from "../../language/reference.js";
import { scanReason } from "../../reasons/scanner.js";
import { type Book, quotaBudgets } from "../book.js";
import type { Circumstances } from "../circumstances.js";
import { drawn, remaining } from "../ledger.js";
import type { Agent, AgentPolicy, ChainCall } from "../model.js";
import { QUOTA_CURRENCY, WEEKDAYS, type Weekday } from "../terms.js";
import { isSeller, paysOnly, screeningListOf } from "./addresses.js";
import { checkAmount, exceeds, type Failure, failed, money } from "./checks.js";

/** A payment, and all that its agent's checks read. */
export interface Payment {
  event: Event;
  agent: Agent;
  circumstances: Circumstances;
  /** From its currency to that of the quotas. Null if none is loaded. */
  rate: Decimal | null;
  book: Book;
  lists: ReadonlyMap<string, ValueList>;
  now: number;
}

/** The first check that a payment on the agent's own limits fails. */
export function checkOwnLimits(payment: Payment): Failure | undefined {
  const { policy } = payment.agent;
  if (policy === null) return failed("active_policy", "The agent has no policy, so it can pay only under a mandate");
  return (
    checkSchedule(payment, policy) ??
    checkAllowlist(payment, policy) ??
    checkAction(payment, policy) ??
    checkSpending(payment, policy) ??
    checkCall(payment.circumstances.call, policy) ??
    checkRate(payment, policy) ??
    checkRisk(payment) ??
    checkApproval(payment)
  );
}

/** A mandate takes the place of the allowlist and the limits. The rest of the policy still holds. */
export function checkBesideMandate(payment: Payment): Failure | undefined {
  const { policy } = payment.agent;
  const refusal = policy === null ? undefined : (checkSchedule(payment, policy) ?? checkAction(payment, policy));
  return refusal ?? checkRisk(payment) ?? checkApproval(payment);
}

function checkSchedule({ now }: Payment, { schedule }: AgentPolicy): Failure | undefined {
  if (schedule === null) return undefined;
  const { days, hours, time_zone } = schedule;
  const clock = wallClock(now, time_zone);
  if (clock && days.includes(WEEKDAYS[clock.getUTCDay()] as Weekday) && hours.includes(clock.getUTCHours())) {
    return undefined;
  }
  return failed("schedule", `This day or hour, in ${time_zone}, is outside the agent's schedule`);
}

function checkAllowlist({ event, circumstances }: Payment, policy: AgentPolicy): Failure | undefined {
  const { allowed_addresses: addresses, allowed_contracts: contracts } = policy;
  if (addresses === null && contracts === null) return undefined;
  const recipients = [...(addresses ?? []), ...(contracts ?? [])];
  if (!paysOnly(recipients, event)) {
    return failed("allowlist", "The recipient is not on the agent's allowlist");
  }
  const { call } = circumstances;
  if (call?.contract === undefined) return undefined;
  // Native value goes to the contract, whoever the calldata names.
  const isAllowed =
    contracts === null
      ? call.valueWei === 0n || isSeller(recipients, call.contract)
      : isSeller(contracts, call.contract);
  return isAllowed ? undefined : failed("allowlist", "The contract is not on the agent's allowlist");
}

function checkAction({ event }: Payment, policy: AgentPolicy): Failure | undefined {
  const action = actionAmong(policy.blocked_actions, event);
  return action === undefined ? undefined : failed("blocked_action", `The agent may not do this: ${action}`);
}

function checkSpending(payment: Payment, policy: AgentPolicy): Failure | undefined {
  const { event, circumstances, rate, agent, book, now } = payment;
  const { mayLackAmount } = circumstances;
  const invalid = mayLackAmount && event.amount === undefined ? undefined : checkAmount(event.amount);
  if (invalid !== undefined || rate === null) return invalid;
  const worth = multiply(event.amount ?? 0, rate);
  const cap = policy.spend_limit_per_tx_usd;
  if (exceeds(worth, cap))
    return failed("payment_limit", `${dollars(worth)} is above the limit of ${dollars(cap)} a payment`);
  const [day, month] = quotaBudgets(now);
  const checkQuota = (check: "daily_quota" | "monthly_quota", name: string, limit: string | null, period: string) => {
    const budget = book.budget(agent.id, name);
    if (!exceeds(add(drawn(budget), worth), limit)) return undefined;
    const left = `${dollars(remaining(budget, limit))} left of ${period} ${dollars(limit)}`;
    return failed(check, `${dollars(worth)} is above the ${left}`);
  };
  return (
    checkQuota("daily_quota", day, policy.spend_limit_per_day_usd, "today's") ??
    checkQuota("monthly_quota", month, policy.spend_limit_per_month_usd, "this month's")
  );
}

function checkCall(call: ChainCall | undefined, policy: AgentPolicy): Failure | undefined {
  if (call === undefined) return undefined;
  const { max_gas_limit: maxGas, max_value_wei: maxWei, blocked_selectors: blocked } = policy;
  if (maxGas !== null && call.gasLimit > BigInt(maxGas)) return failed("gas_limit", `The gas limit is above ${maxGas}`);
  if (maxWei !== null && call.valueWei > BigInt(maxWei))
    return failed("value_wei", `The native value is above ${maxWei} wei`);
  if (call.selector !== undefined && blocked.includes(call.selector))
    return failed("blocked_selector", `The agent may not call the function ${call.selector}`);
  return call.hashMatches
    ? undefined
    : failed("intent_hash", "The intent's hash is not that of the transaction's parameters");
}

/** A limit that could not be checked is not passed. */
function checkRate({ event, rate }: Payment, policy: AgentPolicy): Failure | undefined {
  const limit = policy.spend_limit_per_tx_usd ?? policy.spend_limit_per_day_usd ?? policy.spend_limit_per_month_usd;
  return rate === null && limit !== null
    ? failed("exchange_rate", `No rate from ${event.currency} to ${QUOTA_CURRENCY} is loaded`)
    : undefined;
}

function checkRisk({ event, agent, circumstances: { call, opinion }, lists }: Payment): Failure | undefined {
  const list = screeningListOf(lists, [event.payee, event.merchant, call?.contract, ...(call?.addresses ?? [])]);
  if (list !== undefined) return failed("address_screening", `The recipient is on the list @${list}`);
  const minimum = agent.policy?.min_trust_score ?? 0;
  if (agent.trust.score < minimum) {
    return failed("reputation", `The agent's trust score of ${agent.trust.score} is below ${minimum}`);
  }
  const finding = event.reason === undefined ? undefined : scanReason(event.reason);
  if (finding !== undefined)
    return failed("reason_scan", `The stated reason shows ${finding.category.replace("_", " ")}. ${finding.detail}`);
  return opinion?.action === "block" ? failed("reason_judge", opinion.detail) : undefined;
}

function checkApproval({ event, agent: { policy }, circumstances, rate }: Payment): Failure | undefined {
  // First, so that the approver does not take the amount for the whole.
  if (circumstances.isUnpriced)
    return failed("approval_unpriced", "It may move any amount, since what it is worth cannot be told");
  const threshold = policy?.require_approval_above_usd ?? null;
  if (threshold !== null && rate === null) {
    return failed("approval_amount", `No rate is loaded to compare ${event.currency} with the approval threshold`);
  }
  const worth = multiply(event.amount ?? 0, rate ?? 0);
  if (exceeds(worth, threshold)) {
    return failed("approval_amount", `${dollars(worth)} is above the approval threshold of ${dollars(threshold)}`);
  }
  const action = actionAmong(policy?.require_approval_actions ?? [], event);
  if (action !== undefined) return failed("approval_action", `This needs approval: ${action}`);
  return circumstances.opinion && failed("approval_reason", circumstances.opinion.detail);
}

function actionAmong(actions: readonly string[], { metadata, type }: Event): string | undefined {
  if (actions.length === 0) return undefined;
  const stated = typeof metadata?.action === "string" ? metadata.action : "";
  const action = stated
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .trim()
    .toLowerCase();
  return actions.find((each) => [action, type].includes(each.toLowerCase()));
}

function dollars(amount: Decimal | string | null): string {
  return money(amount, QUOTA_CURRENCY);
}
