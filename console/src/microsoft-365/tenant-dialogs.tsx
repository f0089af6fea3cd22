import type { ReactNode } from "react";
import { request } from "../api/client.js";
import { FormDialog } from "../ui/dialog.js";
import { Choices, changesTo, type Options, SelectField, TextField, textOf } from "../ui/form.js";
import { toast } from "../ui/toast.js";
import { CLOUD_LABELS, TENANTS_URL, type Tenant, tenantUrl } from "./looks.js";

const BACKFILLS: Options = [
  ["history", "Learn from them", "They show what is usual for each person, and raise no alerts."],
  ["live", "Check them too", "They raise alerts and open cases, as new records do."],
  ["none", "Leave them out"],
];

function settingsOf(form: FormData): Partial<Tenant> {
  return {
    name: textOf(form, "name"),
    client_id: textOf(form, "client_id"),
    cloud: form.get("cloud") as Tenant["cloud"],
    interval: textOf(form, "interval"),
    login_url: textOf(form, "login_url") ?? null,
    api_url: textOf(form, "api_url") ?? null,
  };
}

async function connect(form: FormData): Promise<void> {
  const given = ["tenant_id", "client_secret", "backfill"].map((name) => [name, textOf(form, name)]);
  await request("POST", TENANTS_URL, { ...settingsOf(form), ...Object.fromEntries(given) });
  toast("Tenant added");
}

export function ConnectDialog({ onClose }: { onClose(): void }): ReactNode {
  return (
    <FormDialog title="Connect a tenant" submitLabel="Connect" onSubmit={connect} onClose={onClose}>
      <AppFields />
      <Choices
        label="Records of the last 7 days"
        name="backfill"
        type="radio"
        options={BACKFILLS}
        chosen={["history"]}
      />
      <MoreFields />
    </FormDialog>
  );
}

export function EditDialog({ tenant, onClose }: { tenant: Tenant; onClose(): void }): ReactNode {
  const save = async (form: FormData): Promise<void> => {
    const changes = { ...changesTo(tenant, settingsOf(form)), client_secret: textOf(form, "client_secret") };
    await request("PATCH", tenantUrl(tenant), changes);
    toast("Tenant saved");
  };
  return (
    <FormDialog title={`Edit ${tenant.name}`} submitLabel="Save" onSubmit={save} onClose={onClose}>
      <AppFields tenant={tenant} />
      <MoreFields tenant={tenant} />
    </FormDialog>
  );
}

function AppFields({ tenant }: { tenant?: Tenant }): ReactNode {
  const isNew = tenant === undefined;
  return (
    <>
      <div className="fields">
        <TextField label="Name" name="name" required maxLength={100} defaultValue={tenant?.name} />
        <SelectField label="Cloud" name="cloud" options={Object.entries(CLOUD_LABELS)} defaultValue={tenant?.cloud} />
      </div>
      {isNew && <TextField label="Directory (tenant) ID" name="tenant_id" required />}
      <TextField label="Application (client) ID" name="client_id" required defaultValue={tenant?.client_id} />
      <TextField
        label="Client secret"
        name="client_secret"
        type="password"
        autoComplete="new-password"
        required={isNew}
        hint={
          isNew
            ? "Its value, not its ID. It is never shown again."
            : "Leave it empty to keep it. Another application, cloud or URL needs it again."
        }
      />
    </>
  );
}

function MoreFields({ tenant }: { tenant?: Tenant }): ReactNode {
  const url = { type: "url", placeholder: "The cloud's own" };
  return (
    <details className="disclosure" open={tenant !== undefined}>
      <summary>Proxy and interval</summary>
      <div className="fields">
        <TextField label="Sign-in URL" name="login_url" {...url} defaultValue={tenant?.login_url ?? ""} />
        <TextField label="API URL" name="api_url" {...url} defaultValue={tenant?.api_url ?? ""} />
        <TextField label="Poll every" name="interval" required defaultValue={tenant?.interval ?? "5m"} />
      </div>
    </details>
  );
}
