import { Type } from "@sinclair/typebox";
import { DAY_MS } from "../../event/time.js";
import { type Route, route } from "../../http/route.js";
import { readDurationMs } from "../../http/schemas.js";
import type { CredentialParts } from "../credentials.js";
import { keepPromise } from "../evidence/retention.js";
import { SettingsSchema } from "./settings.js";

const MAX_RATE_PERIOD_MS = 31 * DAY_MS;

export function settingRoutes({ lane }: CredentialParts): Route[] {
  const common = { path: "/v1/credential-settings", response: SettingsSchema };
  return [
    route({
      ...common,
      id: "getCredentialSettings",
      method: "GET",
      summary: "Get the organization's settings for credentials, notices and evidence",
      scope: "read",
      handle: ({ caller }) => caller.organization.anchors.readSettings(lane.store.reader),
    }),
    route({
      ...common,
      id: "changeCredentialSettings",
      method: "PATCH",
      summary: "Change some of them",
      scope: "settings",
      body: Type.Partial(SettingsSchema),
      handle: ({ caller: { organization, actor }, body }) =>
        lane.run(async (change) => {
          const { id, anchors, audit } = organization;
          const { database, writes } = change;
          if (body.mandate_rate_limit)
            readDurationMs("mandate_rate_limit.per", body.mandate_rate_limit.per, MAX_RATE_PERIOD_MS);
          const before = await anchors.readSettings(database);
          const settings = { ...before, ...body };
          if (settings.evidence_months < before.evidence_months)
            keepPromise(change, organization, before.evidence_months);
          writes.execute(database.deleteFrom("credential_settings").where("organization", "=", id));
          writes.insert("credential_settings", { organization: id, settings: JSON.stringify(settings) });
          audit.recordAct(change, "credential_settings.changed", actor, body);
          anchors.changedBy(change);
          return settings;
        }),
    }),
  ];
}
