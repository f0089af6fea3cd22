import { AssayError } from "../../../errors.js";
import { SECOND_MS } from "../../../event/time.js";
import type { Factor, TotpKey } from "../factors/records.js";
import { CODE_DIGITS } from "../terms.js";
import { typedDigits } from "./typed-digits.js";

const USUAL = { algorithm: "SHA1", digits: CODE_DIGITS, period: 30 } as const;
const ALGORITHMS = ["SHA1", "SHA256", "SHA512"] as const;
const NEW_SECRET_BYTES = 20;
/** Older apps were given 80 bits. */
const MIN_SECRET_BYTES = 10;
const MAX_PERIOD_SECONDS = 120;

export async function newTotpKey(): Promise<TotpKey> {
  const { Secret } = await import("otpauth");
  return { secret: new Secret({ size: NEW_SECRET_BYTES }).base32, ...USUAL };
}

/** An error never quotes the text. */
export async function readTotpKey(text: string): Promise<TotpKey> {
  const { TOTP, URI } = await import("otpauth");
  try {
    const given = /^otpauth:/i.test(text) ? URI.parse(text) : new TOTP({ secret: text.replace(/[\s-]/g, "") });
    const algorithm = ALGORITHMS.find((each) => each === given.algorithm);
    if (given instanceof TOTP && algorithm && given.secret.bytes.length >= MIN_SECRET_BYTES) {
      const { digits, period } = given;
      const isUsable = digits >= CODE_DIGITS && digits <= 8 && period <= MAX_PERIOD_SECONDS;
      if (isUsable) return { secret: given.secret.base32, algorithm, digits, period };
    }
  } catch {
    // The library's own message may quote it.
  }
  const message = '"secret" must be 16 or more characters of base32, or an otpauth://totp/ URI with 6 to 8 digits.';
  throw new AssayError("invalid_request", message, { field: "secret" });
}

/** What a person puts into their app. */
export async function describeTotpKey(
  key: TotpKey,
  issuer: string,
  label: string,
): Promise<{ secret: string; uri: string; qr_code: string }> {
  const [{ TOTP }, { renderSVG }] = await Promise.all([import("otpauth"), import("uqr")]);
  // A colon parts the two in the URI, and half of a surrogate pair cannot be put there.
  const plain = (text: string): string => text.slice(0, 64).replace(/[:\p{Cs}]/gu, " ");
  const uri = new TOTP({ ...key, issuer: plain(issuer), label: plain(label) }).toString();
  const image = Buffer.from(renderSVG(uri, { border: 4 })).toString("base64");
  return { secret: key.secret, uri, qr_code: `data:image/svg+xml;base64,${image}` };
}

/** The time step that the code is for: this one or a neighbour, and later than any that was used. */
export async function stepOfCode({ details, counter }: Factor, code: string, now: number): Promise<number | undefined> {
  const { TOTP } = await import("otpauth");
  const key = details.totp as TotpKey;
  const distance = new TOTP(key).validate({ token: typedDigits(code), timestamp: now, window: 1 });
  if (distance === null) return undefined;
  const step = Math.floor(now / SECOND_MS / key.period) + distance;
  return step > counter ? step : undefined;
}
