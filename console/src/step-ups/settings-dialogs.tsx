import { type ReactNode, useState } from "react";
import type { SettingsJson } from "../../../src/takeover/step-up/settings/schemas.js";
import { request } from "../api/client.js";
import { FormDialog, SecretDialog } from "../ui/dialog.js";
import { Choices, type Options, TextField, textOf } from "../ui/form.js";
import { toast } from "../ui/toast.js";

export const SETTINGS_URL = "/v1/step-up-settings";
export const GATEWAYS = { twilio: "Twilio", webhook: "A signed webhook" };

const KINDS: Options = [
  ["twilio", GATEWAYS.twilio, "Or a gateway with the same Messages API"],
  ["webhook", GATEWAYS.webhook, "Your own service sends the text"],
];
const KEPT = "Leave it empty to keep the stored one.";

interface Props {
  settings: SettingsJson;
  onClose(): void;
}

export async function saveSettings(change: object): Promise<SettingsJson> {
  const saved = await request<SettingsJson>("PATCH", SETTINGS_URL, change);
  toast("Settings saved");
  return saved;
}

function fieldsOf(form: FormData): object {
  return Object.fromEntries([...form.keys()].map((name) => [name, textOf(form, name)]));
}

export function GatewayDialog({ settings: { sms }, onClose }: Props): ReactNode {
  const [kind, setKind] = useState<string>(sms?.kind ?? "twilio");
  const stored = sms?.kind === kind ? sms : undefined;
  return (
    <SecretDialog
      title="SMS gateway"
      submitLabel="Save"
      what="signing secret"
      advice="Check each request's signature with it."
      onSubmit={async (form) => (await saveSettings({ sms: fieldsOf(form) })).sms?.secret}
      onClose={onClose}
    >
      <Choices label="Kind" name="kind" type="radio" options={KINDS} chosen={[kind]} onChange={setKind} />
      {kind === "twilio" && (
        <>
          <TextField label="Account SID" name="account_sid" required defaultValue={stored?.account_sid} />
          <TextField
            label="Auth token"
            name="auth_token"
            type="password"
            autoComplete="new-password"
            required={!stored}
            hint={stored && KEPT}
          />
          <TextField
            label="From"
            name="from"
            required
            defaultValue={stored?.from}
            hint="A number such as +15555550100, or a messaging service's SID."
          />
        </>
      )}
      <TextField
        key={kind}
        label="URL"
        name="url"
        type="url"
        required={kind === "webhook"}
        placeholder={kind === "twilio" ? "https://api.twilio.com" : undefined}
        defaultValue={stored?.url}
      />
    </SecretDialog>
  );
}

export function ProviderDialog({ settings: { oidc }, onClose }: Props): ReactNode {
  return (
    <FormDialog
      title="Identity provider"
      submitLabel="Save"
      onSubmit={(form) => saveSettings({ oidc: fieldsOf(form) })}
      onClose={onClose}
    >
      <TextField
        label="Issuer"
        name="issuer"
        type="url"
        required
        defaultValue={oidc?.issuer}
        hint="Users' subjects count only at the issuer that they were registered under."
      />
      <TextField label="Client ID" name="client_id" required defaultValue={oidc?.client_id} />
      <TextField
        label="Client secret"
        name="client_secret"
        type="password"
        autoComplete="new-password"
        required={!oidc}
        hint={oidc && KEPT}
      />
      <TextField label="Name on the button" name="name" placeholder="Its host" defaultValue={oidc?.name} />
    </FormDialog>
  );
}
