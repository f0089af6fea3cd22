import { Type } from "@sinclair/typebox";
import type { Circumstances } from "../../agents/circumstances.js";
import { Amount } from "../../agents/inputs.js";
import type { AgentPayments } from "../../agents/payments.js";
import { QUOTA_CURRENCY } from "../../agents/terms.js";
import type { Decision } from "../../engine/decision.js";
import { KIB } from "../../http/body.js";
import { type Route, route } from "../../http/route.js";
import { closed } from "../../http/schemas.js";
import type { Lane } from "../../store/lane.js";
import { addressIn, chainIdOf } from "../evm/chains.js";
import type { Envelope } from "../evm/envelope.js";
import { callOf, readMovement } from "../evm/movement.js";
import { priceOf, ratesOf } from "../evm/pricing.js";
import { intentHashOf, RawTransaction, transactionOf } from "../evm/raw-transaction.js";
import type { EvmSettings } from "../evm/settings.js";
import { identified, optional, paymentOf, textUpTo } from "../translating.js";
import { blockOf, detailOf } from "./block-reasons.js";
import { AllowedSchema, BlockedSchema, PendingSchema, type ValidationJson } from "./schemas.js";

const CIRCUMSTANCES: Circumstances = {
  mustBeRegistered: true,
  cannotChallenge: true,
  mayLackAmount: true,
  mayUseOwnLimits: true,
};
const FOR_AGENTS = { method: "POST", scope: "decide", agentKeys: "only", takesIdempotencyKey: true } as const;
const BLOCKS = {
  403: { description: "The agent is stopped", body: BlockedSchema },
  422: { description: "Blocked", body: BlockedSchema },
};

const Reason = textUpTo(1000);
const Action = closed({
  action: textUpTo(100),
  reason: Reason,
  amount: optional(Amount),
  to: optional(textUpTo(256)),
  token: optional(textUpTo(256)),
  chain: optional(textUpTo(100)),
});

const Raw = closed({ ...RawTransaction.properties, intentHash: textUpTo(100), reason: Reason });

export function validateRoutes({
  lane,
  payments,
  evm,
}: {
  lane: Lane;
  payments: AgentPayments;
  evm: EvmSettings;
}): Route[] {
  const actionRoute = (id: string, path: string, summary: string): Route =>
    route({
      ...FOR_AGENTS,
      id,
      path,
      summary,
      body: Action,
      response: AllowedSchema,
      otherResponses: { 202: { description: "It waits for approval", body: PendingSchema }, ...BLOCKS },
      async handle(request) {
        const { action, reason, amount, to, token, chain } = request.body;
        const draft = paymentOf({ amount: ["amount", amount], payee: ["to", to], reason: ["reason", reason] });
        draft.currency = QUOTA_CURRENCY;
        draft.metadata = { action, ...(token && { token }), ...(chain && { chain }) };
        const intent: Envelope = {
          kind: "action",
          chainId: chain ? (chainIdOf(chain) ?? "other") : null,
          recipient: to ? addressIn(to) : null,
        };
        const decision = await payments.decide(request.caller, identified(draft, "validate", request), {
          ...CIRCUMSTANCES,
          intent,
        });
        const answer = answerOf(decision, action, chain ?? null);
        request.setStatus(statusOf(answer, 202));
        return answer;
      },
    });

  return [
    actionRoute("validate", "/api/validate", "Decide an agent's action on its own limits, and reserve its amount"),
    actionRoute("validatePreflight", "/api/validate/preflight", "The same as /api/validate"),
    route({
      ...FOR_AGENTS,
      id: "validateRaw",
      path: "/api/validate/raw",
      summary: "Decide an EVM transaction before it is signed, and reserve what it is worth",
      body: Raw,
      bodyLimit: 300 * KIB,
      response: Type.Union([AllowedSchema, PendingSchema]),
      otherResponses: BLOCKS,
      async handle(request) {
        const { caller, body } = request;
        const transaction = transactionOf(body);
        const hash = await intentHashOf(body);
        const hashMatches = body.intentHash.toLowerCase() === hash;
        const movement = readMovement(transaction, evm.assets);
        const { amount, currency, isPartial } = priceOf(movement, ratesOf(caller.organization, lane.clock()));
        const draft = paymentOf({
          amount: ["calldata", amount],
          currency: ["currency", currency],
          payee: ["to", movement.recipient],
          reason: ["reason", body.reason],
        });
        const { action, units } = movement;
        const call = callOf(transaction);
        const chain = String(body.chainId);
        // With the hash in the event, an Idempotency-Key fits no other transaction.
        draft.metadata = { action, chain, intent_hash: hash, intent_hash_matches: hashMatches };
        const particulars = { contract: call.contract, selector: call.selector, token_units: units };
        for (const [key, value] of Object.entries(particulars)) if (value !== undefined) draft.metadata[key] = value;
        const decision = await payments.decide(caller, identified(draft, "validate raw", request), {
          ...CIRCUMSTANCES,
          isUnpriced: isPartial,
          call: { ...call, hashMatches },
          intent: { kind: "raw", transaction } satisfies Envelope,
        });
        const answer = answerOf(decision, action, chain);
        request.setStatus(statusOf(answer, 200));
        return answer;
      },
    }),
  ];
}

function answerOf(decision: Decision, action: string, chain: string | null): ValidationJson {
  const { id: intentId } = decision;
  if (decision.action === "allow") {
    return { allowed: true, intentId, action, chain, requiresApproval: false, blockReason: null };
  }
  if (decision.action !== "review") return { allowed: false, intentId: null, action, ...blockOf(decision) };
  return {
    allowed: false,
    intentId,
    action,
    requiresApproval: true,
    approvalId: intentId,
    approvalReason: detailOf(decision),
    instruction: `Do not pay yet. Poll GET /api/intents/${intentId}/status, and pay only if it becomes "approved".`,
  };
}

function statusOf(answer: ValidationJson, whenPending: number): number {
  if (answer.allowed) return 200;
  if ("approvalId" in answer) return whenPending;
  return answer.blockReason === "circuit_breaker_active" ? 403 : 422;
}
