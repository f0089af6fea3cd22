import { quote, refusal } from "../../../errors.js";
import { parseDuration } from "../../../event/time.js";
import { type Route, route } from "../../../http/route.js";
import type { Organization } from "../../../organizations/organization.js";
import type { ActorJson } from "../../../review/schemas.js";
import type { Database } from "../../../store/store.js";
import { SPELLINGS } from "../../../takeover/intel/identifiers.js";
import { eligibleApprovers } from "../notices.js";
import { SettingsChange, type SettingsChangeJson, type SettingsJson, SettingsSchema } from "../schemas.js";
import { type MailSettings, readMailSettings, writeMailSettings } from "../settings.js";
import { MAIL_LEVELS, MAX_TIME_IN_FORCE_MS, MIN_TIME_IN_FORCE_MS } from "../terms.js";
import type { RouteParts } from "./listing.js";

const NO_MAIL_SERVER = "cannot be told, since this server sends no e-mail. Its operator must start it with --mail-from";

export function settingRoutes({ lane, outboundMail: { setup, parts } }: RouteParts): Route[] {
  const common = { path: "/v1/mail/settings", response: SettingsSchema } as const;
  const server = {
    has_upstream: setup.upstream !== undefined,
    sends_mail: parts.letters.canSend,
    max_size: setup.maxBytes,
  };
  const show = async (database: Database, organization: Organization): Promise<SettingsJson> => {
    const settings = await readMailSettings(database, organization);
    const people = await eligibleApprovers(database, organization);
    const eligible = people.map(({ id, name }) => ({ id, name: organization.surroundings.vault.open(name) }));
    // One who has lost the role, or is disabled, is told nothing.
    const approvers = settings.approvers.filter((id) => isAmong(eligible, id));
    return { ...settings, approvers, eligible_approvers: eligible, server };
  };
  return [
    route({
      ...common,
      id: "getMailSettings",
      method: "GET",
      summary: "Get the organization's settings for outgoing mail",
      scope: "mail_read",
      handle: ({ caller }) => show(lane.store.reader, caller.organization),
    }),
    route({
      ...common,
      id: "changeMailSettings",
      method: "PATCH",
      summary: "Change some of them. A level that is null has no action.",
      scope: "mail_modify",
      body: SettingsChange,
      handle: ({ caller: { organization, actor }, body }) =>
        lane.run(async (change) => {
          const before = await show(change.database, organization);
          const after = changed(before, body);
          writeMailSettings(change, organization, after);
          const { enabled, levels, approvers } = after;
          const details = { fields: Object.keys(body), enabled, levels, approvers };
          organization.audit.recordAct(change, "mail_settings.changed", actor, details);
          return { ...before, ...after };
        }),
    }),
  ];
}

function changed(before: SettingsJson, given: SettingsChangeJson): MailSettings {
  const { enabled, approvers, domains } = { ...before, ...given };
  const levels = { ...before.levels, ...given.levels };
  for (const level of MAIL_LEVELS) {
    const text = levels[level]?.time_in_force;
    const durationMs = text === undefined ? MIN_TIME_IN_FORCE_MS : (parseDuration(text) ?? 0);
    if (durationMs < MIN_TIME_IN_FORCE_MS || durationMs > MAX_TIME_IN_FORCE_MS) {
      throw refusal(`levels.${level}.time_in_force`, "must be a duration from 1h to 7d");
    }
  }
  const stranger = approvers.find((id) => !isAmong(before.eligible_approvers, id));
  if (stranger !== undefined) {
    throw refusal("approvers", `takes the ids of administrators and investigators, and ${quote(stranger)} is none`);
  }
  const isAdding = approvers.some((id) => !before.approvers.includes(id));
  if (isAdding && !before.server.sends_mail) throw refusal("approvers", NO_MAIL_SERVER);
  return { enabled, levels, approvers: [...new Set(approvers)], domains: [...new Set(domains.map(checkedDomain))] };
}

function checkedDomain(text: string): string {
  const domain = SPELLINGS.domain(text.trim());
  if (domain === null) throw refusal("domains", `takes domains such as example.com, and ${quote(text)} is none`);
  return domain;
}

function isAmong(people: readonly ActorJson[], id: string): boolean {
  return people.some((person) => person.id === id);
}
