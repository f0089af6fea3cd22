import { Option } from "commander";

export interface PeopleFlags {
  trustProxy?: string;
  oidcIssuer?: string;
  oidcClientId?: string;
  oidcClientSecret?: string;
  oidcName?: string;
  oidcTrustedDomains?: string;
  oidcRoles?: string;
  oidcGroupsClaim?: string;
}

export function peopleOptions(): Option[] {
  return [
    new Option("--trust-proxy <addresses>", "reverse proxies whose X-Forwarded-For tells who is signing in"),
    new Option("--oidc-issuer <url>", "an OpenID Connect provider, for single sign-on"),
    new Option("--oidc-client-id <id>", "the id that the provider gave this server"),
    new Option("--oidc-client-secret <secret>", "its secret; safer in the environment"),
    new Option("--oidc-name <name>", "the provider's name on the sign-in button (default: its host)"),
    new Option("--oidc-trusted-domains <domains>", "where an address counts as verified if the provider does not say"),
    new Option("--oidc-roles <group=role,…>", "the groups whose members are added at their first sign-in"),
    new Option("--oidc-groups-claim <claim>", "the claim that lists a person's groups (default: groups)"),
  ];
}
