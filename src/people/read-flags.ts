import { AssayError, quote } from "../errors.js";
import { normalizeEmail } from "../event/email.js";
import { NetworkSet } from "../event/ip.js";
import type { PeopleFlags } from "./flags.js";
import type { PeopleSettings } from "./people.js";
import { ROLES, type Role } from "./roles.js";
import type { OidcSettings } from "./sso/settings.js";

/** An empty variable counts as none. */
export function peopleSettings(flags: PeopleFlags): PeopleSettings {
  return { trustedProxies: items(flags.trustProxy).map(proxy), oidc: oidcSettings(flags) };
}

function oidcSettings(flags: PeopleFlags): OidcSettings | undefined {
  const { oidcIssuer: issuer, oidcClientId: clientId, oidcClientSecret: clientSecret } = flags;
  if (!Object.entries(flags).some(([name, value]) => name.startsWith("oidc") && value)) return undefined;
  if (!issuer || !clientId || !clientSecret) {
    throw new AssayError(
      "invalid_setup",
      "Single sign-on needs all of --oidc-issuer, --oidc-client-id and --oidc-client-secret.",
    );
  }
  return {
    issuer,
    clientId,
    clientSecret,
    name: flags.oidcName,
    trustedDomains: items(flags.oidcTrustedDomains).map(domain),
    roles: items(flags.oidcRoles).map(groupRole),
    groupsClaim: flags.oidcGroupsClaim,
  };
}

function items(text = ""): string[] {
  return text.split(",").flatMap((item) => item.trim() || []);
}

function proxy(range: string): string {
  // To trust everyone would let each client name its own address.
  if (new NetworkSet().add(range) && !/\/0+$|\[/.test(range)) return range;
  throw misread("--trust-proxy", "the proxies' own addresses or ranges, such as 127.0.0.1,10.0.0.0/8", range);
}

function domain(text: string): string {
  const spelled = normalizeEmail(text);
  if (/^[a-z\d-]+(\.[a-z\d-]+)*$/.test(spelled)) return spelled;
  throw misread("--oidc-trusted-domains", "whole domains, such as example.com", text);
}

function groupRole(pair: string): { group: string; role: Role } {
  const [, group, named] = /^(.+?)\s*=\s*(\w+)$/.exec(pair) ?? [];
  const role = ROLES.find((each) => each === named);
  if (group !== undefined && role !== undefined) return { group, role };
  throw misread("--oidc-roles", `GROUP=ROLE, where a role is one of ${ROLES.join(", ")}`, pair);
}

function misread(flag: string, expected: string, given: string): AssayError {
  return new AssayError("invalid_setup", `${flag} takes ${expected}, not ${quote(given)}.`);
}
