import { DAY_MS, MINUTE_MS } from "../event/time.js";
import { type Log, logToStderr } from "../log.js";
import { SERVER_ACTOR } from "../organizations/organization.js";
import { DEFAULT_ORGANIZATION, type Organizations } from "../organizations/registry.js";
import type { Keyring } from "../store/keyring.js";
import type { Lane } from "../store/lane.js";
import { type CookieTerms, SignedCookie } from "./cookies.js";
import { addPerson, findPerson } from "./directory.js";
import { Passwords } from "./passwords.js";
import { SESSION_LIFETIME_MS, Sessions } from "./sessions.js";
import { Signer } from "./signer.js";
import { Provider } from "./sso/provider.js";
import type { OidcSettings } from "./sso/settings.js";
import { Throttle } from "./throttle.js";

const FIRST_ADMINISTRATOR = { name: "Administrator", email: "admin@example.com", role: "administrator" } as const;

export interface PeopleSettings {
  oidc?: OidcSettings | undefined;
  /** Tells the console to mark all that it shows as simulated. */
  isSimulated?: boolean | undefined;
  /** The addresses and ranges of reverse proxies, whose X-Forwarded-For is believed. */
  trustedProxies?: string[] | undefined;
  /** The base-2 logarithm of scrypt's N, for new passwords. */
  passwordCost?: number | undefined;
}

export interface FirstSignIn {
  email: string;
  password: string;
}

/** All that signing in takes. */
export interface People {
  lane: Lane;
  passwords: Passwords;
  sessions: Sessions;
  throttle: Throttle;
  /** Marks a browser that has signed in to an account before. */
  knownBrowser: SignedCookie;
  provider: Provider | undefined;
  ssoFlow: SignedCookie;
  isSimulated: boolean;
  trustedProxies: string[];
}

export async function openPeople(
  { lane, keyring, organizations }: { lane: Lane; keyring: Keyring; organizations: Organizations },
  settings: PeopleSettings & { publicUrl?: string | undefined; log?: Log | undefined },
): Promise<People> {
  const { publicUrl = "", isSimulated = false, trustedProxies = [], passwordCost, oidc, log = logToStderr } = settings;
  const signer = await Signer.open(lane, keyring);
  const cookie = (terms: CookieTerms): SignedCookie => new SignedCookie(terms, signer, publicUrl.startsWith("https:"));
  const sessionCookie = cookie({ name: "assay_session", lifetimeMs: SESSION_LIFETIME_MS, sameSite: "strict" });
  return {
    lane,
    passwords: new Passwords(signer, passwordCost),
    sessions: new Sessions(lane, organizations, sessionCookie),
    throttle: new Throttle(signer),
    knownBrowser: cookie({ name: "assay_browser", lifetimeMs: 365 * DAY_MS, sameSite: "strict" }),
    provider: oidc && new Provider(oidc, publicUrl, lane.clock, log),
    // It must come along when the provider, which is another site, sends the browser back.
    ssoFlow: cookie({ name: "assay_sso", lifetimeMs: 15 * MINUTE_MS, sameSite: "lax" }),
    isSimulated,
    trustedProxies,
  };
}

/** Gives the default organization an administrator, if it has never had anyone. */
export function admitAdministrator(people: People, organizations: Organizations): Promise<FirstSignIn | undefined> {
  const organization = organizations.get(DEFAULT_ORGANIZATION);
  return people.lane.run(async (change) => {
    if ((await findPerson(change.database, organization, {})) !== undefined) return undefined;
    const { password, stored } = await people.passwords.generate();
    await addPerson(change, { organization, actor: SERVER_ACTOR }, { ...FIRST_ADMINISTRATOR, password: stored });
    return { email: FIRST_ADMINISTRATOR.email, password };
  });
}
