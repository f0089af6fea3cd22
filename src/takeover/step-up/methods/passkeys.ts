import type { AuthenticationResponseJSON, RegistrationResponseJSON } from "@simplewebauthn/server";
import { MINUTE_MS } from "../../../event/time.js";
import { newChallenge } from "../beginning.js";
import type { Factor, Passkey } from "../factors/records.js";
import { type Situation, safeFactors } from "../situation.js";
import type { StepUps, Target } from "../step-ups.js";

/** EdDSA, ES256 and RS256, by their COSE numbers. */
const ALGORITHMS = [-8, -7, -257];
const TRANSPORTS = ["ble", "hybrid", "internal", "nfc", "smart-card", "usb"];
const PROMPT_MS = 5 * MINUTE_MS;

/** Whom a browser makes a passkey for, and where it does. */
export interface RelyingParty {
  id: string;
  name: string;
  origin: string;
}

function descriptorsOf(factors: readonly Factor[]): object[] {
  return factors.flatMap(({ details: { passkey } }) =>
    passkey === undefined ? [] : { type: "public-key", id: passkey.id, transports: passkey.transports },
  );
}

/** For `navigator.credentials.create`, with bytes as base64url. */
export function creationOptions(pending: Factor, others: readonly Factor[], { id, name }: RelyingParty): object {
  const { challenge, accountName } = pending.details.enrolment ?? {};
  return {
    challenge,
    rp: { id, name },
    user: { id: Buffer.from(pending.token).toString("base64url"), name: accountName, displayName: accountName },
    pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: "public-key", alg })),
    authenticatorSelection: { residentKey: "preferred", userVerification: "required" },
    excludeCredentials: descriptorsOf(others),
    attestation: "none",
    timeout: PROMPT_MS,
  };
}

/** The same for `navigator.credentials.get`. */
export function requestOptions(situation: Situation): object {
  const factors = safeFactors(situation, "passkey");
  return {
    challenge: situation.stepUp.state.challenge,
    rpId: factors[0].details.passkey?.rpId,
    allowCredentials: descriptorsOf(factors),
    userVerification: "required",
    timeout: PROMPT_MS,
  };
}

/** Loads the library, so that nothing in the lane waits for it. Its result gives the factor with its new passkey. */
export async function creationChecker(
  answer: string,
  party: RelyingParty,
): Promise<(pending: Factor) => Promise<Factor | undefined>> {
  const [{ verifyRegistrationResponse }, { decodeAttestationObject, isoBase64URL, isoCBOR }] = await Promise.all([
    import("@simplewebauthn/server"),
    import("@simplewebauthn/server/helpers"),
  ]);
  // We ask for no attestation. To check one, the library would fetch the URLs in a stranger's certificates.
  const unattested = (attestation: string): string => {
    const authData = decodeAttestationObject(isoBase64URL.toBuffer(attestation)).get("authData");
    const parts = Object.entries({ fmt: "none", attStmt: new Map<string, never>(), authData });
    return isoBase64URL.fromBuffer(isoCBOR.encode(new Map(parts)));
  };
  return async (pending) => {
    try {
      const response: RegistrationResponseJSON = JSON.parse(answer);
      response.response.attestationObject = unattested(response.response.attestationObject);
      const { registrationInfo } = await verifyRegistrationResponse({
        response,
        expectedChallenge: pending.details.enrolment?.challenge as string,
        expectedOrigin: party.origin,
        expectedRPID: party.id,
        requireUserVerification: true,
        supportedAlgorithmIDs: ALGORITHMS,
      });
      if (registrationInfo === undefined) return undefined;
      const { id, publicKey, counter, transports } = registrationInfo.credential;
      const passkey: Passkey = {
        id,
        publicKey: isoBase64URL.fromBuffer(publicKey),
        transports: TRANSPORTS.filter((known) => transports?.some((each) => each === known)),
        rpId: party.id,
      };
      return { ...pending, counter, details: { ...pending.details, passkey } };
    } catch {
      // The library throws for an answer that is wrong in any way.
      return undefined;
    }
  };
}

/** @param answer the browser's, as JSON */
export async function checkPasskey(stepUps: StepUps, target: Target, answer: string): Promise<Situation> {
  const { verifyAuthenticationResponse } = await import("@simplewebauthn/server");
  return stepUps.answer(target, "passkey", async (factors, { stepUp: { state } }) => {
    const expectedChallenge = state.challenge;
    state.challenge = newChallenge();
    try {
      const response: AuthenticationResponseJSON = JSON.parse(answer);
      const factor = factors.find(({ details }) => details.passkey?.id === response.id);
      if (factor?.details.passkey === undefined) return undefined;
      const { id, publicKey, rpId } = factor.details.passkey;
      const { verified, authenticationInfo } = await verifyAuthenticationResponse({
        response,
        expectedChallenge,
        expectedOrigin: new URL(stepUps.means.publicUrl as string).origin,
        expectedRPID: rpId,
        credential: { id, publicKey: Uint8Array.from(Buffer.from(publicKey, "base64url")), counter: factor.counter },
        requireUserVerification: true,
      });
      return verified ? { ...factor, counter: authenticationInfo.newCounter } : undefined;
    } catch {
      return undefined;
    }
  });
}
