import { type Route, route } from "../../../http/route.js";
import type { Means } from "../parts.js";
import type { StepUps } from "../step-ups.js";
import { CALLBACK_PATH } from "../terms.js";
import { changed } from "./changing.js";
import { SettingsChange, type SettingsJson, SettingsSchema } from "./schemas.js";
import { readSettings, relyingPartyId, type Settings, type SmsGateway, writeSettings } from "./settings.js";

export function settingRoutes({ parts: { lane }, means, guard }: StepUps): Route[] {
  const common = { path: "/v1/step-up-settings", scope: "settings", response: SettingsSchema } as const;
  return [
    route({
      ...common,
      id: "getStepUpSettings",
      method: "GET",
      summary: "Get the organization's settings for step-ups, without their secrets",
      handle: async ({ caller }) => present(await readSettings(lane.store.reader, caller.organization), means),
    }),
    route({
      ...common,
      id: "changeStepUpSettings",
      method: "PATCH",
      summary: "Change some of them",
      body: SettingsChange,
      async handle({ caller: { organization, actor }, body }) {
        if (body.sms?.url !== undefined) await guard.checkUrl(body.sms.url, "sms.url");
        if (body.oidc) await guard.checkUrl(body.oidc.issuer, "oidc.issuer");
        return lane.run(async (change) => {
          const before = await readSettings(change.database, organization);
          const after = changed(before, body, means);
          writeSettings(change, organization, after);
          organization.audit.recordAct(change, "step_up_settings.changed", actor, { fields: Object.keys(body) });
          const shown = present(after, means);
          const secret = secretOf(after.sms);
          if (shown.sms && secret !== undefined && secret !== secretOf(before.sms)) shown.sms.secret = secret;
          return shown;
        });
      },
    }),
  ];
}

function secretOf(gateway: SmsGateway | null): string | undefined {
  return gateway?.kind === "webhook" ? gateway.secret : undefined;
}

function present(settings: Settings, means: Means): SettingsJson {
  const { sms, oidc } = settings;
  return {
    ...settings,
    sms: sms && {
      kind: sms.kind,
      url: sms.url,
      ...(sms.kind === "twilio" && { account_sid: sms.account_sid, from: sms.from }),
    },
    oidc: oidc && { issuer: oidc.issuer, client_id: oidc.client_id, name: oidc.name },
    server: {
      sends_mail: means.sendsMail,
      has_hosted_page: means.publicUrl !== undefined,
      passkey_rp_id: relyingPartyId(settings, means) ?? null,
      oidc_redirect_uri: means.publicUrl === undefined ? null : means.publicUrl + CALLBACK_PATH,
    },
  };
}
