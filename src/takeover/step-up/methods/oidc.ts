import type { IDToken } from "openid-client";
import { AssayError } from "../../../errors.js";
import { SECOND_MS } from "../../../event/time.js";
import { randomText } from "../../../ids.js";
import { describeProviderError } from "../../../outbound/oidc.js";
import type { Visit } from "../records.js";
import type { OidcProvider } from "../settings/settings.js";
import { type Situation, safeFactors } from "../situation.js";
import type { StepUps, Target } from "../step-ups.js";
import { CALLBACK_PATH } from "../terms.js";
import { countStart, requireStartsLeft } from "./codes.js";
import { discover } from "./provider.js";

/** How far the provider's clock may be behind ours. */
const SKEW_MS = 30 * SECOND_MS;

/** Returns where to send the browser. */
export async function startVisit(stepUps: StepUps, target: Target): Promise<URL> {
  const check = (situation: Situation): void => {
    safeFactors(situation, "oidc");
    requireStartsLeft(situation, "oidc");
  };
  const { visit, provider } = await stepUps.change(target, check, (situation) => {
    const { stepUp, standing } = situation;
    const secret = (): string => randomText(32, "base64url");
    stepUp.state.visit = { state: secret(), nonce: secret(), verifier: secret(), startedAt: standing.now };
    countStart(situation, "oidc");
    return { visit: stepUp.state.visit, provider: standing.settings.oidc as OidcProvider };
  });
  const client = await import("openid-client");
  try {
    return client.buildAuthorizationUrl(await discover(provider, stepUps.http), {
      redirect_uri: stepUps.means.publicUrl + CALLBACK_PATH,
      scope: "openid",
      prompt: "login",
      max_age: "0",
      state: visit.state,
      nonce: visit.nonce,
      code_challenge: await client.calculatePKCECodeChallenge(visit.verifier),
      code_challenge_method: "S256",
    });
  } catch (error) {
    throw trouble(stepUps, target, error);
  }
}

/** @param answer the query with which the provider sent the browser back */
export async function finishVisit(
  stepUps: StepUps,
  target: Target,
  answer: Record<string, string>,
): Promise<Situation> {
  const check = (situation: Situation): void => {
    safeFactors(situation, "oidc");
    const { visit } = situation.stepUp.state;
    if (visit === undefined || visit.state !== answer.state) throw new AssayError("conflict", "No such visit is open.");
  };
  const { visit, provider } = await stepUps.change(target, check, ({ stepUp: { state }, standing }) => {
    const visit = state.visit as Visit;
    state.visit = undefined;
    return { visit, provider: standing.settings.oidc as OidcProvider };
  });
  // The person has only turned back.
  if (answer.error === "access_denied") return stepUps.read(target);
  const claims = await claimsFrom(stepUps, provider, visit, answer).catch((error: unknown) => {
    throw trouble(stepUps, target, error);
  });
  return stepUps.answer(target, "oidc", async ([factor]) => {
    const { issuer, subject } = factor.details.identity ?? {};
    // The browser carried `prompt` and `max_age`, so whoever holds it could have taken them out.
    const isFresh = (claims?.auth_time ?? 0) * SECOND_MS >= visit.startedAt - SKEW_MS;
    return isFresh && issuer === provider.issuer && claims?.sub === subject ? factor : undefined;
  });
}

async function claimsFrom(
  { http, means }: StepUps,
  provider: OidcProvider,
  { state, nonce, verifier }: Visit,
  answer: Record<string, string>,
): Promise<IDToken | undefined> {
  const client = await import("openid-client");
  const url = new URL(`${means.publicUrl}${CALLBACK_PATH}?${new URLSearchParams(answer)}`);
  const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
  return (await client.authorizationCodeGrant(await discover(provider, http), url, checks)).claims();
}

function trouble({ parts }: StepUps, { id }: Target, error: unknown): AssayError {
  parts.log(`The provider could not confirm step-up ${id}: ${describeProviderError(error)}`);
  return new AssayError("delivery_failed", "The provider could not confirm it.");
}
