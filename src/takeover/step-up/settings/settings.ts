import { quote, refusal } from "../../../errors.js";
import { parseDuration } from "../../../event/time.js";
import type { Organization } from "../../../organizations/organization.js";
import { readWebUrl } from "../../../outbound/web-url.js";
import type { Change } from "../../../store/change.js";
import type { Database } from "../../../store/store.js";
import type { Means } from "../parts.js";

export type SmsGateway =
  | { kind: "twilio"; url: string; account_sid: string; auth_token: string; from: string }
  | { kind: "webhook"; url: string; secret: string };

export interface OidcProvider {
  issuer: string;
  client_id: string;
  client_secret: string;
  name: string;
}

/** An organization's own, with their secrets. */
export interface Settings {
  /** Null for the organization's. */
  name: string | null;
  help_url: string | null;
  return_origins: string[];
  factor_wait: string;
  /** Null for the host of the public URL. */
  passkey_rp_id: string | null;
  sms: SmsGateway | null;
  oidc: OidcProvider | null;
}

const DEFAULT_SETTINGS: Settings = {
  name: null,
  help_url: null,
  return_origins: [],
  factor_wait: "72h",
  passkey_rp_id: null,
  sms: null,
  oidc: null,
};

export async function readSettings(database: Database, { id, surroundings }: Organization): Promise<Settings> {
  const own = database.selectFrom("step_up_settings").select("settings").where("organization", "=", id);
  const row = await own.executeTakeFirst();
  return { ...DEFAULT_SETTINGS, ...(row && JSON.parse(surroundings.vault.unpack(row.settings))) };
}

export function writeSettings({ writes, database }: Change, organization: Organization, settings: Settings): void {
  const { id, surroundings } = organization;
  writes.execute(database.deleteFrom("step_up_settings").where("organization", "=", id));
  writes.insert("step_up_settings", { organization: id, settings: surroundings.vault.pack(JSON.stringify(settings)) });
}

export function shownName({ record }: Organization, { name }: Settings): string {
  return name ?? record.name;
}

export function factorWaitMs({ factor_wait }: Settings): number {
  return parseDuration(factor_wait) as number;
}

/** Undefined where a browser would refuse passkeys: without a host name, or on plain HTTP off this machine. */
export function relyingPartyId({ passkey_rp_id }: Pick<Settings, "passkey_rp_id">, means: Means): string | undefined {
  if (!means.publicUrl) return undefined;
  const { protocol, hostname } = new URL(means.publicUrl);
  if (/^\[|^[\d.]+$/.test(hostname) || (protocol !== "https:" && !/(^|\.)localhost$/.test(hostname))) return undefined;
  const id = passkey_rp_id ?? hostname;
  return id === hostname || (id.includes(".") && hostname.endsWith(`.${id}`)) ? id : undefined;
}

/** As a browser would read it. */
export function checkedReturnUrl(settings: Settings, text: string | undefined): string | null {
  if (text === undefined) return null;
  const url = readWebUrl(text, "return_url");
  if (settings.return_origins.includes(url.origin)) return url.href;
  throw refusal(
    "return_url",
    `leads to ${quote(url.origin)}, which is not among the step-up settings' "return_origins"`,
  );
}
