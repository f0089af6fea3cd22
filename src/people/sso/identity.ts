import { Value } from "@sinclair/typebox/value";
import { spellEmail } from "../directory.js";
import { ROLES, type Role } from "../roles.js";
import { NewPerson } from "../schemas.js";
import type { OidcSettings } from "./settings.js";

const GOOGLE = "https://accounts.google.com";

export type Claims = Record<string, unknown>;

/** What a provider says of whoever signed in there. */
export interface Identity {
  issuer: string;
  subject: string;
  /** Only if it is verified. */
  email: string | undefined;
  name: string | undefined;
  /** The highest that their groups give. */
  role: Role | undefined;
}

/** @param userInfo asked too, since Okta leaves groups and `email_verified` out of an ID token */
export function identityOf(
  idToken: Claims & { iss: string; sub: string },
  userInfo: Claims,
  settings: OidcSettings,
): Identity {
  const { iss: issuer, sub: subject } = idToken;
  const claim = (name: string): unknown => idToken[name] ?? userInfo[name];
  const groups = [claim(settings.groupsClaim || "groups")].flat();
  const earned = (settings.roles ?? []).filter(({ group }) => groups.includes(group));
  const name = claim("name");
  return {
    issuer,
    subject,
    email: verifiedEmail(issuer, [idToken, userInfo], settings),
    name: Value.Check(NewPerson.properties.name, name) ? name : undefined,
    role: ROLES.find((role) => earned.some((each) => each.role === role)),
  };
}

function verifiedEmail(issuer: string, sources: Claims[], { trustedDomains = [] }: OidcSettings): string | undefined {
  const emailIn = ({ email }: Claims): string | undefined =>
    Value.Check(NewPerson.properties.email, email) ? spellEmail(email) : undefined;
  const email = sources.map(emailIn).find(Boolean);
  if (email === undefined) return undefined;
  const domain = email.slice(email.indexOf("@") + 1);
  // A word about one address says nothing of another.
  const about = sources.filter((claims) => emailIn(claims) === email);
  // Any other Google account only proves that its holder once read that mailbox.
  if (issuer === GOOGLE && domain !== "gmail.com" && !about.some(({ hd }) => hd)) return undefined;
  // Entra sends xms_edov in place of the standard claim, and some providers send their answer as text.
  const words = about.flatMap(({ email_verified, xms_edov }) => [email_verified ?? [], xms_edov ?? []].flat());
  const isVerified = words.length > 0 ? words.every((word) => `${word}` === "true") : trustedDomains.includes(domain);
  return isVerified ? email : undefined;
}
