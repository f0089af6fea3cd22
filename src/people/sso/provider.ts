import type { Configuration } from "openid-client";
import { type Clock, HOUR_MS, MINUTE_MS } from "../../event/time.js";
import type { Log } from "../../log.js";
import { clientAuthWith, describeProviderError } from "../../outbound/oidc.js";
import type { SsoError } from "../schemas.js";
import { type Claims, type Identity, identityOf } from "./identity.js";
import { checkOidcSettings, type OidcSettings } from "./settings.js";

export const START_PATH = "/v1/sso/start";
export const CALLBACK_PATH = "/v1/sso/callback";
const TIMEOUT_SECONDS = 10;
const REDISCOVER_MS = HOUR_MS;
/** Any stranger can bring a code, and each one costs a request to the provider. */
const MAX_EXCHANGES = 32;

/** The secrets that tie a provider's answer to the browser that asked. */
export interface Challenge {
  state: string;
  nonce: string;
  verifier: string;
}

/** The operator's OpenID Connect provider. Nothing is loaded or asked of it until someone signs in. */
export class Provider {
  readonly name: string;
  private discovery: { at: number; configuration: Promise<Configuration> } | undefined;
  private exchanges = 0;
  private readonly reportedAt = new Map<string, number>();

  constructor(
    private readonly settings: OidcSettings,
    readonly publicUrl: string,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    checkOidcSettings(settings, publicUrl);
    this.name = settings.name || new URL(settings.issuer).hostname;
  }

  /** Undefined while the provider is out of reach. */
  async authorizationUrl({ state, nonce, verifier }: Challenge): Promise<URL | undefined> {
    const client = await import("openid-client");
    try {
      const configuration = await this.configuration();
      // Okta gives groups only for this scope, which Entra and Google do not know.
      const asksGroups =
        this.settings.roles?.length && configuration.serverMetadata().scopes_supported?.includes("groups");
      return client.buildAuthorizationUrl(configuration, {
        redirect_uri: this.publicUrl + CALLBACK_PATH,
        scope: `openid email profile${asksGroups ? " groups" : ""}`,
        state,
        nonce,
        code_challenge: await client.calculatePKCECodeChallenge(verifier),
        code_challenge_method: "S256",
      });
    } catch (error) {
      this.report("cannot read the provider's configuration", error);
      return undefined;
    }
  }

  /** @param answer the query with which the provider sent the browser back */
  async identify(answer: Record<string, string>, { state, nonce, verifier }: Challenge): Promise<Identity | SsoError> {
    if (answer.error === "access_denied") return "sso_denied";
    const client = await import("openid-client");
    if (this.exchanges >= MAX_EXCHANGES) return "sso_unavailable";
    this.exchanges++;
    try {
      const configuration = await this.configuration();
      const url = new URL(`${this.publicUrl}${CALLBACK_PATH}?${new URLSearchParams(answer)}`);
      const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
      const tokens = await client.authorizationCodeGrant(configuration, url, checks);
      const idToken = tokens.claims();
      if (idToken === undefined) throw new Error("It sent no ID token.");
      let userInfo: Claims = {};
      if (configuration.serverMetadata().userinfo_endpoint !== undefined) {
        userInfo = await client.fetchUserInfo(configuration, tokens.access_token, idToken.sub);
      }
      return identityOf(idToken, userInfo, this.settings);
    } catch (error) {
      this.report("could not finish a sign-in", error);
      return "sso_failed";
    } finally {
      this.exchanges--;
    }
  }

  private configuration(): Promise<Configuration> {
    const at = this.clock();
    if (this.discovery === undefined || at - this.discovery.at >= REDISCOVER_MS) {
      this.discovery = { at, configuration: discover(this.settings) };
      this.discovery.configuration.catch(() => {
        this.discovery = undefined;
      });
    }
    return this.discovery.configuration;
  }

  /** Once a minute at most, since a stranger can cause it. */
  private report(what: string, error: unknown): void {
    const now = this.clock();
    if (now - (this.reportedAt.get(what) ?? -Infinity) < MINUTE_MS) return;
    this.reportedAt.set(what, now);
    this.log(`Single sign-on ${what}: ${describeProviderError(error)}`);
  }
}

async function discover({ issuer, clientId, clientSecret }: OidcSettings): Promise<Configuration> {
  const client = await import("openid-client");
  const url = new URL(issuer);
  return client.discovery(url, clientId, undefined, await clientAuthWith(clientSecret), {
    timeout: TIMEOUT_SECONDS,
    execute: url.protocol === "http:" ? [client.allowInsecureRequests] : [],
  });
}
