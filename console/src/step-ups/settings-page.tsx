import { type ComponentType, type ReactNode, useState } from "react";
import type { SettingsJson as Settings } from "../../../src/takeover/step-up/settings/schemas.js";
import { request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import { Button } from "../ui/button.js";
import { ConfirmDialog } from "../ui/collection.js";
import { useDialog } from "../ui/dialog.js";
import { changesTo, Form, linesOf, TextArea, TextField, textOf } from "../ui/form.js";
import { Card, Properties } from "../ui/page.js";
import { Loaded, Notice } from "../ui/states.js";
import { StepUpFrame } from "./frame.js";
import { GATEWAYS, GatewayDialog, ProviderDialog, SETTINGS_URL, saveSettings } from "./settings-dialogs.js";

export function StepUpSettingsPage(): ReactNode {
  const found = useApi<Settings>(SETTINGS_URL, { gcTime: 0 });
  return (
    <StepUpFrame title="Step-up settings" width="narrow">
      <Loaded query={found}>{(settings) => <SettingsView settings={settings} />}</Loaded>
    </StepUpFrame>
  );
}

function SettingsView({ settings }: { settings: Settings }): ReactNode {
  const { sms, oidc, server } = settings;
  return (
    <>
      {!server.has_hosted_page && (
        <Notice tone="amber">There is no hosted page until the server is started with --public-url.</Notice>
      )}
      {!server.sends_mail && (
        <Notice tone="amber">No codes go by e-mail until the server is started with --mail-server.</Notice>
      )}
      <Card title="What users see">
        <PageForm settings={settings} />
      </Card>
      <ServiceCard title="SMS gateway" field="sms" settings={settings} Editor={GatewayDialog}>
        <Properties
          entries={[
            ["Kind", sms ? GATEWAYS[sms.kind] : "None, so no codes go by SMS"],
            ["URL", sms?.url],
            ["From", sms?.from],
          ]}
        />
      </ServiceCard>
      <ServiceCard title="Identity provider" field="oidc" settings={settings} Editor={ProviderDialog}>
        <Properties
          entries={[
            ["Issuer", oidc?.issuer ?? "None"],
            ["Client ID", oidc?.client_id],
            ["Redirect URI", server.oidc_redirect_uri],
          ]}
        />
      </ServiceCard>
    </>
  );
}

function PageForm({ settings }: { settings: Settings }): ReactNode {
  // What the fields last agreed with. The query may since have brought a colleague's change.
  const [seen, setSeen] = useState(settings);
  const save = async (form: FormData): Promise<void> => {
    const edited = {
      name: textOf(form, "name") ?? null,
      help_url: textOf(form, "help") ?? null,
      return_origins: linesOf(form, "origins"),
      factor_wait: textOf(form, "wait") ?? "",
      passkey_rp_id: textOf(form, "domain") ?? null,
    };
    await saveSettings(changesTo(seen, edited));
    setSeen({ ...seen, ...edited });
  };
  return (
    <Form submitLabel="Save" onSubmit={save}>
      <div className="fields">
        <TextField label="Name shown" name="name" placeholder="The organization's" defaultValue={seen.name ?? ""} />
        <TextField
          label="Help link"
          name="help"
          placeholder="https://… or mailto:…"
          defaultValue={seen.help_url ?? ""}
        />
      </div>
      <TextArea
        label="Origins that users may return to"
        name="origins"
        placeholder="https://app.example.com"
        defaultValue={seen.return_origins.join("\n")}
        hint="One a line."
      />
      <div className="fields">
        <TextField
          label="A new factor waits"
          name="wait"
          required
          defaultValue={seen.factor_wait}
          hint="From 1h to 30d, before it is offered."
        />
        <TextField
          label="Passkeys' domain"
          name="domain"
          placeholder={settings.server.passkey_rp_id ?? "Needs an https public URL"}
          defaultValue={seen.passkey_rp_id ?? ""}
          hint="Passkeys work only for the domain that they were made for."
        />
      </div>
    </Form>
  );
}

interface ServiceProps {
  title: string;
  field: "sms" | "oidc";
  settings: Settings;
  Editor: ComponentType<{ settings: Settings; onClose(): void }>;
  children: ReactNode;
}

function ServiceCard({ title, field, settings, Editor, children }: ServiceProps): ReactNode {
  const [dialog, open] = useDialog();
  const remove = (): void =>
    open((close) => (
      <ConfirmDialog
        verb="Remove"
        name="it"
        done={`${title} removed`}
        run={() => request("PATCH", SETTINGS_URL, { [field]: null })}
        onClose={close}
      >
        Step-ups stop offering this method. Users' factors are kept.
      </ConfirmDialog>
    ));
  const actions = (
    <>
      {settings[field] && (
        <Button variant="quiet" onClick={remove}>
          Remove
        </Button>
      )}
      <Button onClick={() => open((close) => <Editor settings={settings} onClose={close} />)}>
        {settings[field] ? "Change" : "Set up"}
      </Button>
    </>
  );
  return (
    <Card title={title} actions={actions}>
      {children}
      {dialog}
    </Card>
  );
}
