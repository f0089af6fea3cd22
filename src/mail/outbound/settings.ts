import { parseDuration } from "../../event/time.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import type { SettingsJson } from "./schemas.js";
import { type MailAction, type MailLevel, MIN_TIME_IN_FORCE_MS } from "./terms.js";

export type MailSettings = Pick<SettingsJson, "enabled" | "levels" | "approvers" | "domains">;

const MAX_LISTED_DOMAINS = 1000;

const DEFAULTS: MailSettings = {
  enabled: true,
  levels: { low: null, medium: null, high: null },
  approvers: [],
  domains: [],
};

export async function readMailSettings(database: Database, { id }: Organization): Promise<MailSettings> {
  const rows = database.selectFrom("mail_settings").select("settings");
  const row = await rows.where("organization", "=", id).executeTakeFirst();
  return { ...DEFAULTS, ...(row && JSON.parse(row.settings)) };
}

export function writeMailSettings({ writes, database }: Change, { id }: Organization, settings: MailSettings): void {
  writes.execute(database.deleteFrom("mail_settings").where("organization", "=", id));
  writes.insert("mail_settings", { organization: id, settings: JSON.stringify(settings) });
}

/** Those whose look-alikes are dangerous: the settings' own, and the list that the mailbox pack reads. */
export async function guardedDomains(database: Database, organization: Organization): Promise<string[]> {
  const { domains } = await readMailSettings(database, organization);
  const listed = organization.surroundings.reference.lists.get("own_domains")?.items ?? [];
  return [...domains, ...[...listed].slice(0, MAX_LISTED_DOMAINS)];
}

export function actionAt({ enabled, levels }: MailSettings, level: MailLevel): MailAction {
  return (enabled && levels[level]?.action) || "deliver";
}

/** A level may have lost its action while a sender was at it. */
export function timeInForceMs({ levels }: MailSettings, level: MailLevel): number {
  return parseDuration(levels[level]?.time_in_force ?? "") ?? MIN_TIME_IN_FORCE_MS;
}
