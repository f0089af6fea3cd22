import { randomUUID } from "node:crypto";
import { MERCHANT } from "./credentials.js";

/** A body for `verify` that is allowed: a cart of 49.99 on a new allowance of 50.00. Each part takes changes. */
export function allowanceCall(api, { acp, allowance, cart, policy, ...rest } = {}) {
  const session = `csn_${randomUUID()}`;
  return {
    checkout: { cart: { amount: 4999, currency: "USD", ...cart } },
    acp: {
      session_status: "ready_for_payment",
      checkout_session_id: session,
      shared_payment_token: `spt_${randomUUID()}`,
      allowance: {
        reason: "one_time",
        max_amount: 5000,
        currency: "usd",
        checkout_session_id: session,
        merchant_id: MERCHANT,
        expires_at: new Date(api.time.now + 3_600_000).toISOString(),
        ...allowance,
      },
      ...acp,
    },
    policy: { required_layers: ["allowance"], ...policy },
    ...rest,
  };
}
