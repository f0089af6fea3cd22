import { AssayError } from "../errors.js";
import { type KeyHolder, ORGANIZATION_SCOPES, SCOPES, type Scope } from "../organizations/api-keys.js";
import { DEFAULT_ORGANIZATION } from "../organizations/registry.js";

export const ROLES = ["administrator", "investigator", "analyst", "viewer"] as const;

export type Role = (typeof ROLES)[number];

/** Each role has every scope of those after it. */
export const ROLE_SCOPES: Record<Role, readonly Scope[]> = {
  administrator: ORGANIZATION_SCOPES,
  investigator: ["read", "review", "investigate", "policy", "mail_read", "mail_modify"],
  analyst: ["read", "review", "policy", "mail_read"],
  viewer: ["read"],
};

/** The default organization's administrators also run the server. */
export function scopesOf(role: Role, organization: string): readonly Scope[] {
  return role === "administrator" && organization === DEFAULT_ORGANIZATION ? SCOPES : ROLE_SCOPES[role];
}

/** Whoever makes or changes a person can sign in as that person, so must already have all that the role has. */
export function requireRank(caller: KeyHolder, role: Role): void {
  const lacking = scopesOf(role, caller.organization.id).find((scope) => !caller.scopes.includes(scope));
  if (lacking === undefined) return;
  throw new AssayError("forbidden", `To give the role ${role}, or change who has it, takes the scope "${lacking}".`);
}
