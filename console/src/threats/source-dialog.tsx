import { type ReactNode, useState } from "react";
import { request } from "../api/client.js";
import { FormDialog } from "../ui/dialog.js";
import { changesTo, numberOf, type Options, SelectField, TextField, textOf } from "../ui/form.js";
import { goTo } from "../ui/location.js";
import { toast } from "../ui/toast.js";
import { SHARE, SIGNAL_OPTIONS, SOURCES_URL, type Source, sourceLink, sourceUrl, TYPE_OPTIONS } from "./looks.js";

const WAYS: Options = [
  ["upload", "Are uploaded, or sent to the API"],
  ["taxii", "Are polled from a TAXII 2.1 collection"],
];
const AUTHENTICATIONS: Options = [
  ["none", "None"],
  ["basic", "User name and password"],
  ["bearer", "Bearer token"],
];

function settingsOf(form: FormData): Partial<Source> {
  return {
    weight: numberOf(form, "weight"),
    confidence: numberOf(form, "confidence"),
    signal_type: (textOf(form, "signal_type") ?? null) as Source["signal_type"],
    identifier_type: (textOf(form, "identifier_type") ?? null) as Source["identifier_type"],
    expires_after: textOf(form, "expires_after") ?? null,
  };
}

function taxiiOf(form: FormData): object | null {
  if (form.get("way") !== "taxii") return null;
  const texts = ["url", "interval", "username", "token"].map((name) => [name, textOf(form, name)]);
  return { ...Object.fromEntries(texts), password: form.get("password") || undefined };
}

export function NewSourceDialog({ onClose }: { onClose(): void }): ReactNode {
  const create = async (form: FormData): Promise<void> => {
    const body = { name: textOf(form, "name"), ...settingsOf(form), taxii: taxiiOf(form) };
    goTo(sourceLink((await request<Source>("POST", SOURCES_URL, body)).name));
  };
  return (
    <FormDialog title="New source" submitLabel="Add source" onSubmit={create} onClose={onClose}>
      <TextField label="Name" name="name" required placeholder="vendor-x" hint="Decisions name it in their reasons." />
      <ConnectionFields />
      <SettingFields />
    </FormDialog>
  );
}

interface EditProps {
  source: Source;
  onClose(): void;
}

export function SettingsDialog({ source, onClose }: EditProps): ReactNode {
  const save = (form: FormData): Promise<void> => change(source, changesTo(source, settingsOf(form)));
  return (
    <FormDialog title={`Edit ${source.name}`} submitLabel="Save" onSubmit={save} onClose={onClose}>
      <SettingFields source={source} />
    </FormDialog>
  );
}

export function ConnectionDialog({ source, onClose }: EditProps): ReactNode {
  const save = (form: FormData): Promise<void> => change(source, { taxii: taxiiOf(form) });
  return (
    <FormDialog title={`Connect ${source.name}`} submitLabel="Save" onSubmit={save} onClose={onClose}>
      <ConnectionFields taxii={source.taxii} startsAs="taxii" />
    </FormDialog>
  );
}

async function change({ name }: Source, changes: object): Promise<void> {
  await request("PATCH", sourceUrl(name), changes);
  toast("Source saved");
}

function SettingFields({ source }: { source?: Source }): ReactNode {
  return (
    <>
      <TextField
        label="Weight"
        name="weight"
        {...SHARE}
        defaultValue={source?.weight ?? 1}
        hint="How far you believe it, from 0 to 1. Below 0.5 it lists nobody by itself."
      />
      <details className="disclosure" open={source !== undefined}>
        <summary>For records that do not say</summary>
        <div className="fields">
          <TextField label="Confidence" name="confidence" {...SHARE} defaultValue={source?.confidence ?? 0.7} />
          <TextField
            label="Expires after"
            name="expires_after"
            placeholder="Never, or 90d"
            defaultValue={source?.expires_after ?? ""}
          />
          <SelectField
            label="Signal"
            name="signal_type"
            options={SIGNAL_OPTIONS}
            defaultValue={source?.signal_type ?? ""}
          />
          <SelectField
            label="Type"
            name="identifier_type"
            options={TYPE_OPTIONS}
            defaultValue={source?.identifier_type ?? ""}
          />
        </div>
      </details>
    </>
  );
}

function ConnectionFields({ taxii, startsAs = "upload" }: { taxii?: Source["taxii"]; startsAs?: string }): ReactNode {
  const [way, setWay] = useState(startsAs);
  const [authentication, setAuthentication] = useState<string>(taxii?.authentication ?? "none");
  const secret = { type: "password", autoComplete: "new-password", required: true };
  return (
    <>
      <SelectField
        label="Its feeds"
        name="way"
        options={WAYS}
        value={way}
        onChange={({ target }) => setWay(target.value)}
      />
      {way === "taxii" && (
        <>
          <TextField
            label="Collection URL"
            name="url"
            required
            defaultValue={taxii?.url}
            placeholder="https://taxii.example/api1/collections/ID/"
            hint={taxii && "Credentials and a query are never shown, so give them again."}
          />
          <div className="fields">
            <TextField label="Poll every" name="interval" required defaultValue={taxii?.interval ?? "15m"} />
            <SelectField
              label="Credentials"
              options={AUTHENTICATIONS}
              value={authentication}
              onChange={({ target }) => setAuthentication(target.value)}
            />
            {authentication === "basic" && <TextField label="User name" name="username" required />}
            {authentication === "basic" && <TextField label="Password" name="password" {...secret} />}
          </div>
          {authentication === "bearer" && <TextField label="Token" name="token" {...secret} />}
        </>
      )}
    </>
  );
}
