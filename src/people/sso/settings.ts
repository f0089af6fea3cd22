import { AssayError } from "../../errors.js";
import { isLoopback } from "../../event/ip.js";
import { hostOf } from "../../outbound/address-guard.js";
import type { Role } from "../roles.js";

export interface OidcSettings {
  issuer: string;
  clientId: string;
  clientSecret: string;
  /** For the button. */
  name?: string | undefined;
  /** An address in one of these counts as verified, unless the provider says that it is not. */
  trustedDomains?: readonly string[] | undefined;
  /** For people who are not known yet. */
  roles?: readonly { group: string; role: Role }[] | undefined;
  groupsClaim?: string | undefined;
}

export function checkOidcSettings({ issuer }: OidcSettings, publicUrl: string): void {
  const url = URL.canParse(issuer) ? new URL(issuer) : undefined;
  let fault: string | undefined;
  if (url?.protocol !== "https:" && !(url?.protocol === "http:" && isLoopback(hostOf(url)))) {
    fault = "--oidc-issuer must be an https URL. Plain http is only for a provider on the loopback address.";
  } else if (url.href !== url.origin + url.pathname || url.pathname.includes("/.well-known/")) {
    // Given the document's own address, the library would not check whose document it is.
    fault = "--oidc-issuer must be the issuer alone, without /.well-known/…, a query or a password.";
  } else if (url.hostname === "login.microsoftonline.com" && /^\/(common|organizations)\b/i.test(url.pathname)) {
    fault = "--oidc-issuer must name your own tenant, since anyone can make a tenant and name its groups.";
  } else if (publicUrl === "") {
    fault = "Single sign-on needs --public-url, to which the provider sends people back.";
  }
  if (fault) throw new AssayError("invalid_setup", fault);
}
