import { Cable, Plus, RefreshCw } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import { useCan } from "../session/session.js";
import { Button } from "../ui/button.js";
import { ConfirmDialog } from "../ui/collection.js";
import { FormDialog, useDialog } from "../ui/dialog.js";
import { type Options, perform, SelectField, TextField } from "../ui/form.js";
import { humanize } from "../ui/format.js";
import { Card, Properties } from "../ui/page.js";
import { type Column, Table } from "../ui/table.js";
import { Ago, Moment } from "../ui/time.js";
import { type Source, sourceUrl } from "./looks.js";
import { ConnectionDialog } from "./source-dialog.js";

const ENCODINGS: Options = [
  ["utf8", "Text"],
  ["hex", "Hex"],
  ["base64", "Base64"],
];

async function poll(name: string): Promise<void> {
  const { taxii } = await request<Source>("POST", `${sourceUrl(name)}/poll`);
  if (taxii?.error) throw new Error(taxii.error);
}

export function TaxiiCard({ source }: { source: Source }): ReactNode {
  const { taxii, name, enabled } = source;
  const [dialog, open] = useDialog();
  const actions = useCan("policy") && (
    <>
      {taxii && enabled && (
        <Button variant="quiet" icon={RefreshCw} onClick={() => perform(poll(name), "Polled")}>
          Poll now
        </Button>
      )}
      <Button
        variant="quiet"
        icon={Cable}
        onClick={() => open((close) => <ConnectionDialog source={source} onClose={close} />)}
      >
        {taxii ? "Change" : "Connect"}
      </Button>
    </>
  );
  return (
    <Card
      title="TAXII"
      hint={taxii ? undefined : "Not polled"}
      actions={actions}
      tone={taxii?.error ? "red" : undefined}
    >
      {taxii && (
        <Properties
          entries={[
            ["Failure", taxii.error && `${taxii.error} (${taxii.failures} in a row)`],
            ["Collection", taxii.url],
            ["Credentials", humanize(taxii.authentication)],
            ["Polled every", taxii.interval],
            ["Last success", taxii.succeeded_at ? <Ago time={taxii.succeeded_at} /> : "Never"],
            ["Next poll", enabled && <Moment time={taxii.next_poll_at} />],
          ]}
        />
      )}
      {dialog}
    </Card>
  );
}

export function SharedKeysCard({ source: { name, shared_keys: keys } }: { source: Source }): ReactNode {
  const url = `${sourceUrl(name)}/shared-keys`;
  const canEdit = useCan("policy");
  const [dialog, open] = useDialog();
  const save = (form: FormData): Promise<unknown> => request("POST", url, Object.fromEntries(form));
  const add = (): void =>
    open((close) => (
      <FormDialog title="Add a shared key" submitLabel="Add key" onSubmit={save} onClose={close}>
        <TextField
          label="Key"
          name="key"
          type="password"
          autoComplete="new-password"
          required
          hint="The source sends HMAC-SHA256 of its identifiers under it. Earlier keys go on matching."
        />
        <SelectField label="Written as" name="encoding" options={ENCODINGS} />
      </FormDialog>
    ));
  const remove = (id: string): void =>
    open((close) => (
      <ConfirmDialog
        verb="Delete"
        name="this key"
        done="Key deleted"
        run={() => request("DELETE", url + path`/${id}`)}
        onClose={close}
      >
        What the source hashed under it no longer matches.
      </ConfirmDialog>
    ));
  const columns: Column<Source["shared_keys"][number]>[] = [
    { title: "Key ID", traits: ["line"], cell: ({ id }) => <code>{id}</code> },
    {
      title: "Added",
      width: 116,
      traits: ["dim", "below"],
      cell: (key) => <Moment time={key.created_at} format="date" />,
    },
    {
      title: "Actions",
      width: 104,
      traits: ["controls", "below"],
      cell: ({ id }) =>
        canEdit && (
          <Button variant="quiet" aria-label={`Delete the key ${id}`} onClick={() => remove(id)}>
            Delete
          </Button>
        ),
    },
  ];
  const actions = canEdit && (
    <Button variant="quiet" icon={Plus} onClick={add}>
      Add a key
    </Button>
  );
  return (
    <Card title="Shared keys" hint={keys.length === 0 ? "Plain SHA-256 needs none" : undefined} actions={actions}>
      {keys.length > 0 && <Table label="Shared keys" columns={columns} rows={keys} />}
      {dialog}
    </Card>
  );
}
