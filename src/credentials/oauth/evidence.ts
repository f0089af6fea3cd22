import type { JsonObject } from "../../event/json.js";
import { formatTime } from "../../event/time.js";
import { type AccessToken, numericDate } from "./access-token.js";
import type { PurchaseDetails } from "./purchase-details.js";

const MAX_TEXT_LENGTH = 2048;
/** An introspection response may say much else about the person. */
const KEPT_MEMBERS = ["active", "iss", "aud", "sub", "client_id", "scope", "token_type", "iat", "nbf", "exp", "cnf"];

/** What is kept of an access token, for a dispute. Times are in ISO 8601, and what is unknown is null. */
export interface TokenEvidence extends JsonObject {
  grant: {
    id: string | null;
    issuer: string;
    subject: string | null;
    client_id: string | null;
    scope: string | null;
    granted_at: string | null;
  };
  /** The entries of our type. */
  authorization_details: JsonObject[] | null;
  token: {
    format: "jwt" | "opaque";
    digest: string;
    jti: string | null;
    issued_at: string | null;
    expires_at: string | null;
    checked_at: string;
    /** Null unless the issuer was asked, and answered. */
    active: boolean | null;
    introspection: JsonObject | null;
  };
  dpop_jkt: string | null;
  rar_reference_id: string | null;
}

export interface Examined {
  issuer: string;
  format: TokenEvidence["token"]["format"];
  digest: string;
  checkedAt: number;
  entries: readonly PurchaseDetails[];
  /** The entry that the purchase draws on. */
  used: PurchaseDetails | undefined;
}

export function evidenceOf(token: AccessToken, examined: Examined): TokenEvidence {
  const { claims, introspection, subject, client, issuedAt, expiresAt, jkt } = token;
  const { issuer, format, digest, checkedAt, entries, used } = examined;
  return {
    grant: {
      id: textOf(claims.grant_id),
      issuer,
      subject: subject ?? null,
      client_id: client ?? null,
      scope: textOf(claims.scope),
      granted_at: timeOf(numericDate(claims.auth_time)),
    },
    authorization_details: entries.length === 0 ? null : entries.map(({ given }) => given),
    token: {
      format,
      digest,
      jti: textOf(claims.jti),
      issued_at: timeOf(issuedAt),
      expires_at: timeOf(expiresAt),
      checked_at: formatTime(checkedAt),
      active: introspection === undefined ? null : true,
      introspection:
        introspection === undefined
          ? null
          : Object.fromEntries(Object.entries(introspection).filter(([name]) => KEPT_MEMBERS.includes(name))),
    },
    dpop_jkt: jkt ?? null,
    rar_reference_id: used?.singleUseReference ?? null,
  };
}

function textOf(value: unknown): string | null {
  return typeof value === "string" ? value.slice(0, MAX_TEXT_LENGTH) : null;
}

function timeOf(time: number | undefined): string | null {
  return time === undefined ? null : formatTime(time);
}
