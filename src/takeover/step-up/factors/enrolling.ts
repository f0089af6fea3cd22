import { sha256 } from "../../../audit/chain.js";
import { AssayError } from "../../../errors.js";
import { randomText } from "../../../ids.js";
import type { Caller } from "../../../organizations/organization.js";
import type { Change } from "../../../store/change.js";
import type { Lane } from "../../../store/lane.js";
import { describeTotpKey, newTotpKey, stepOfCode } from "../methods/totp.js";
import type { Means } from "../parts.js";
import { checkedReturnUrl, relyingPartyId, type Settings, shownName } from "../settings/settings.js";
import { ENROLMENT_PATH, MAX_WRONG_ANSWERS } from "../terms.js";
import type { Wanted } from "./reading.js";
import { type Factor, factorsOfUser, findFactor, isLapsed, updateFactor } from "./records.js";
import { Registrar } from "./registering.js";
import type { AddedFactorJson, NewFactorJson } from "./schemas.js";

const SECRET_BYTES = 32;

/** A factor that the person has yet to make, and what they need for that. */
export interface Enrolment {
  wanted: Wanted;
  link: string | null;
  shownOnce: Pick<AddedFactorJson, "secret" | "uri" | "qr_code" | "url">;
}

export async function prepareEnrolment(
  { organization }: Caller,
  { settings, means }: { settings: Settings; means: Means },
  { details, ...rest }: Wanted,
  { account_name: accountName = details.user, return_url }: NewFactorJson,
): Promise<Enrolment> {
  if (rest.method === "totp") {
    const totp = await newTotpKey();
    const shownOnce = await describeTotpKey(totp, shownName(organization, settings), accountName);
    return { wanted: { ...rest, details: { ...details, totp } }, link: null, shownOnce };
  }
  if (relyingPartyId(settings, means) === undefined) {
    const message = "Passkeys need the server's --public-url to be https with a host name, or http://localhost.";
    throw new AssayError("invalid_request", message, { field: "method" });
  }
  const secret = randomText(SECRET_BYTES, "base64url");
  const challenge = randomText(SECRET_BYTES, "base64url");
  const enrolment = { challenge, accountName, returnUrl: checkedReturnUrl(settings, return_url) };
  return {
    wanted: { ...rest, details: { ...details, enrolment } },
    link: sha256(secret),
    shownOnce: { url: `${means.publicUrl}${ENROLMENT_PATH}/${secret}` },
  };
}

export async function registrarFor(change: Change, caller: Caller, user: string): Promise<Registrar> {
  return new Registrar(change, caller, await factorsOfUser(change.database, caller.organization, user));
}

/**
 * Finishes an enrolment with the person's proof. Undefined if that was wrong, which counts against the enrolment.
 * @param complete gives the factor as the proof leaves it
 */
export function finishEnrolment(
  lane: Lane,
  caller: Caller,
  id: string,
  complete: (pending: Factor, change: Change) => Promise<Factor | undefined>,
): Promise<Factor | undefined> {
  return lane.run(async (change) => {
    const pending = await findFactor(change.database, caller.organization, id);
    if (pending.status !== "pending") throw new AssayError("conflict", "The factor is already active.");
    if (isLapsed(pending, change.now)) throw new AssayError("expired", "The enrolment has ended. Begin another.");
    const factor = await complete(pending, change);
    if (factor !== undefined) return (await registrarFor(change, caller, factor.details.user)).finishEnrolment(factor);
    const wrongAnswers = (pending.details.wrongAnswers ?? 0) + 1;
    updateFactor(change, caller.organization, {
      ...pending,
      details: { ...pending.details, wrongAnswers },
      expires_at: wrongAnswers < MAX_WRONG_ANSWERS ? pending.expires_at : change.now,
    });
    return undefined;
  });
}

export async function confirmTotp(lane: Lane, caller: Caller, id: string, code: string): Promise<Factor> {
  const factor = await finishEnrolment(lane, caller, id, async (pending, { now }) => {
    if (pending.method !== "totp")
      throw new AssayError("conflict", "Only an authenticator app is confirmed by a code.");
    const counter = await stepOfCode(pending, code, now);
    return counter === undefined ? undefined : { ...pending, counter };
  });
  if (factor !== undefined) return factor;
  throw new AssayError("invalid_request", '"code" is not the one that the app shows now.', { field: "code" });
}
