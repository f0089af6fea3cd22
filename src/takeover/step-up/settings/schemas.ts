import { type Static, Type } from "@sinclair/typebox";
import { choice, closed, Duration, Name, nullable } from "../../../http/schemas.js";

export const Url = Type.String({ maxLength: 2000, description: "a URL of up to 2,000 characters" });
const Credential = Type.String({ pattern: "^[ -~]{1,512}$", description: "1 to 512 ASCII characters" });

const GATEWAY = {
  kind: choice(["twilio", "webhook"]),
  url: Type.Optional(Url),
  account_sid: Type.Optional(Type.String({ pattern: "^AC[0-9a-fA-F]{32}$", description: "AC and 32 hex digits" })),
  from: Type.Optional(
    Type.String({
      pattern: "^(\\+?\\d{3,15}|MG[0-9a-fA-F]{32}|[A-Za-z0-9 &._-]{1,11})$",
      description: "a phone number such as +15555550100, a messaging service's SID, or a sender's name",
    }),
  ),
};
const PROVIDER = { issuer: Url, client_id: Credential, name: Type.Optional(Name) };

const PLAIN = {
  name: nullable(Name),
  help_url: nullable(Url),
  return_origins: Type.Array(Url, { maxItems: 50, description: "a list of up to 50 origins" }),
  factor_wait: Duration,
  passkey_rp_id: nullable(Type.String({ pattern: "^[a-z0-9.-]{1,253}$", description: "a domain in lower case" })),
};

export const SettingsChange = Type.Partial(
  closed({
    ...PLAIN,
    sms: nullable(closed({ ...GATEWAY, auth_token: Type.Optional(Credential) })),
    oidc: nullable(closed({ ...PROVIDER, client_secret: Type.Optional(Credential) })),
  }),
);

export const SettingsSchema = closed({
  ...PLAIN,
  sms: nullable(
    closed({
      ...GATEWAY,
      secret: Type.Optional(Type.String({ description: "What a webhook is signed with. It is shown once." })),
    }),
  ),
  oidc: nullable(closed(PROVIDER)),
  server: Type.Object(
    {
      sends_mail: Type.Boolean(),
      has_hosted_page: Type.Boolean(),
      passkey_rp_id: nullable(Type.String({ description: "The one in force" })),
      oidc_redirect_uri: nullable(Type.String()),
    },
    { description: "What follows from the server's flags" },
  ),
});

export type SettingsChangeJson = Static<typeof SettingsChange>;
export type SettingsJson = Static<typeof SettingsSchema>;
