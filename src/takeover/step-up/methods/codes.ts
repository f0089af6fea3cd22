import { randomInt, timingSafeEqual } from "node:crypto";
import { sha256 } from "../../../audit/chain.js";
import { AssayError } from "../../../errors.js";
import { SECOND_MS } from "../../../event/time.js";
import type { Factor } from "../factors/records.js";
import type { StepUp } from "../records.js";
import { hasCodeFrom, requirePending, type Situation, safeFactors } from "../situation.js";
import type { Judge, StepUps, Target } from "../step-ups.js";
import {
  CODE_DIGITS,
  type CodeMethod,
  MAX_STARTS,
  type Method,
  RESEND_AFTER_MS,
  type SentMethod,
  UNSAFE_METHOD,
} from "../terms.js";
import { deliver } from "./delivery.js";
import { stepOfCode } from "./totp.js";
import { typedDigits } from "./typed-digits.js";

/** It holds for one step-up and one contact. The state that keeps it is sealed, so nobody can try every code on it. */
function hashOf({ id }: StepUp, factor: Factor, code: string): string {
  return sha256(`${id}\n${factor.id}\n${code}`);
}

export function requireStartsLeft({ stepUp }: Situation, method: Method): void {
  if ((stepUp.state.starts[method]?.length ?? 0) < MAX_STARTS) return;
  throw new AssayError("too_many_attempts", `A step-up can start a method ${MAX_STARTS} times.`, { limit: MAX_STARTS });
}

export function countStart({ stepUp: { state }, standing }: Situation, method: Method): void {
  state.starts[method] = [...(state.starts[method] ?? []), standing.now];
}

function requireSendable(situation: Situation, method: SentMethod): void {
  const { stepUp, standing } = situation;
  safeFactors(situation, method);
  requireStartsLeft(situation, method);
  if (standing.tallies.isFull(`sent ${method}`)) {
    throw new AssayError("too_many_attempts", "This user has been sent too many codes today.");
  }
  const waitMs = (stepUp.state.starts[method]?.at(-1) ?? -Infinity) + RESEND_AFTER_MS - standing.now;
  if (waitMs > 0) {
    throw new AssayError("too_many_attempts", `Another code can be sent in ${Math.ceil(waitMs / SECOND_MS)} seconds.`);
  }
}

/** The code is counted before it is sent, and is never queued, so it is stored nowhere. It ends the one before it. */
export async function sendCode(stepUps: StepUps, target: Target, method: SentMethod): Promise<Situation> {
  const code = String(randomInt(10 ** CODE_DIGITS)).padStart(CODE_DIGITS, "0");
  const check = (situation: Situation): void => requireSendable(situation, method);
  const situation = await stepUps.change(target, check, (situation, change) => {
    const [factor] = safeFactors(situation, method);
    const { stepUp, standing } = situation;
    stepUp.state.codes[method] = { hash: hashOf(stepUp, factor, code), factor: factor.id };
    countStart(situation, method);
    standing.tallies.add(change, `sent ${method}`);
    return situation;
  });
  const to = safeFactors(situation, method)[0].details.contact as string;
  if (method === "sms") await askCarrier(stepUps, target, { phone: to, user: situation.stepUp.state.occasion.user });
  await deliver(stepUps, situation, { method, to, code });
  return stepUps.read(target);
}

/** Throws, and takes SMS from the step-up, unless the SIM is known to be the same or no carrier is set up. */
async function askCarrier(stepUps: StepUps, target: Target, subject: { phone: string; user: string }): Promise<void> {
  const answer = await stepUps.parts.simSwaps.check(target.organization, subject);
  if (answer === "clean" || answer === "not_asked") return;
  await stepUps.change(target, requirePending, ({ stepUp: { state } }) => {
    state.smsObstacle = answer === "swapped" ? "sim_swap" : "carrier_unknown";
    delete state.codes.sms;
  });
  throw new AssayError("conflict", UNSAFE_METHOD, { field: "method" });
}

export function checkCode(stepUps: StepUps, target: Target, method: CodeMethod, typed: string): Promise<Situation> {
  const code = typedDigits(typed);
  if (method === "totp") {
    return stepUps.answer(target, method, async ([factor], { standing }) => {
      const counter = await stepOfCode(factor, code, standing.now);
      return counter === undefined ? undefined : { ...factor, counter };
    });
  }
  const judge: Judge = async ([factor], { stepUp }) => {
    const expected = stepUp.state.codes[method]?.hash as string;
    return timingSafeEqual(Buffer.from(expected), Buffer.from(hashOf(stepUp, factor, code))) ? factor : undefined;
  };
  return stepUps.answer(target, method, judge, (situation) => {
    if (hasCodeFrom(situation.stepUp, safeFactors(situation, method)[0])) return;
    throw new AssayError("conflict", "No code has been sent by this method yet.", { field: "method" });
  });
}
