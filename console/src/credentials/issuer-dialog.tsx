import { type ReactNode, useState } from "react";
import { path, request } from "../api/client.js";
import type { Issuer } from "../api/types.js";
import { FormDialog } from "../ui/dialog.js";
import { Choices, type Options, SelectField, TextArea, TextField, textOf } from "../ui/form.js";
import { toast } from "../ui/toast.js";
import { readPastedKeys } from "./pasted-keys.js";

type Kind = Issuer["kind"];

export const KIND_LABELS: Record<Kind, string> = {
  mandate: "AP2 mandates",
  oauth: "Access tokens",
  spiffe: "SPIFFE identities",
};

const DEMANDS = [
  ["require_dpop", "DPoP", "A token counts only with proof of its key"],
  ["require_dpop_nonce", "A server nonce", "A proof cannot be made ahead of time"],
] as const satisfies Options;

function bodyOf(kind: Kind, form: FormData): object {
  const text = (name: string): string | undefined => textOf(form, name);
  const [keys, url] = [text("keys"), text("url")];
  return {
    kind,
    ...Object.fromEntries(["name", "issuer", "audience", "jwks_uri"].map((name) => [name, text(name)])),
    keys: keys && readPastedKeys(keys),
    certificates: text("certificates")?.split(/(?<=-----END CERTIFICATE-----)\s+/),
    introspection: url && { url, client_id: text("client_id"), client_secret: text("client_secret") },
    ...(kind === "oauth" && Object.fromEntries(DEMANDS.map(([name]) => [name, form.getAll("demands").includes(name)]))),
  };
}

/** Adds an issuer, or replaces all the settings of `issuer`. */
export function IssuerDialog({ issuer, onClose }: { issuer?: Issuer; onClose(): void }): ReactNode {
  const [kind, setKind] = useState(issuer?.kind ?? "mandate");
  const save = async (form: FormData): Promise<void> => {
    const body = bodyOf(kind, form);
    await (issuer ? request("PUT", path`/v1/issuers/${issuer.id}`, body) : request("POST", "/v1/issuers", body));
    toast(issuer ? "Issuer saved" : "Issuer added");
  };
  return (
    <FormDialog
      title={issuer ? `Edit ${issuer.name}` : "New issuer"}
      kind="broad"
      submitLabel={issuer ? "Save" : "Trust issuer"}
      onSubmit={save}
      onClose={onClose}
    >
      <div className="fields">
        <TextField label="Name" name="name" required maxLength={100} defaultValue={issuer?.name} />
        <SelectField
          label="Issues"
          options={Object.entries(KIND_LABELS)}
          value={kind}
          disabled={issuer !== undefined}
          onChange={({ target }) => setKind(target.value as Kind)}
        />
      </div>
      <div className="fields">
        <TextField
          label={kind === "spiffe" ? "Trust domain" : "Issuer"}
          name="issuer"
          required={kind !== "mandate"}
          defaultValue={issuer?.issuer}
          hint={kind === "spiffe" ? "Such as example.org." : "The iss of what it signs."}
        />
        {kind !== "mandate" && (
          <TextField
            label="Audience"
            name="audience"
            required={kind === "spiffe"}
            defaultValue={issuer?.audience}
            hint="The aud that its tokens must have."
          />
        )}
      </div>
      <TextField label="Key set's URL" name="jwks_uri" type="url" defaultValue={issuer?.jwks_uri} />
      <TextArea
        label="Public keys"
        name="keys"
        spellCheck={false}
        defaultValue={issuer?.keys && JSON.stringify(issuer.keys)}
        hint="A JWK, a list of them or a JWKS, beside the URL or in its place."
      />
      {kind === "mandate" && (
        <TextArea
          label="Root certificates"
          name="certificates"
          spellCheck={false}
          defaultValue={issuer?.certificates?.join("\n")}
          hint="In PEM, for mandates that carry a certificate chain."
        />
      )}
      {kind === "oauth" && <TokenFields issuer={issuer} />}
    </FormDialog>
  );
}

function TokenFields({ issuer }: { issuer?: Issuer }): ReactNode {
  const [url, setUrl] = useState(issuer?.introspection?.url ?? "");
  const chosen = DEMANDS.flatMap(([name]) => (issuer?.[name] === false ? [] : name));
  return (
    <>
      <Choices label="Demand" name="demands" type="checkbox" columns={2} options={DEMANDS} chosen={chosen} />
      <TextField
        label="Introspection URL"
        name="url"
        type="url"
        value={url}
        onChange={({ target }) => setUrl(target.value)}
        hint="For tokens that are not JWTs."
      />
      {url !== "" && (
        <div className="fields">
          <TextField label="Client ID" name="client_id" required defaultValue={issuer?.introspection?.client_id} />
          <TextField
            label="Client secret"
            name="client_secret"
            type="password"
            autoComplete="new-password"
            required
            hint="It is never shown, so each save needs it again."
          />
        </div>
      )}
    </>
  );
}
