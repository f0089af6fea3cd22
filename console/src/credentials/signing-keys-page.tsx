import { RefreshCw } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { ListOf, SigningKey } from "../api/types.js";
import { Badge, type Look } from "../ui/badge.js";
import { Button } from "../ui/button.js";
import { Collection, ConfirmDialog } from "../ui/collection.js";
import { FormDialog, useDialog } from "../ui/dialog.js";
import type { Column } from "../ui/table.js";
import { Moment } from "../ui/time.js";
import { toast } from "../ui/toast.js";
import { SettingsFrame } from "./frames.js";

const URL = "/v1/signing-keys";
const LOOKS: Record<SigningKey["status"], Look> = {
  signing: { label: "Signing", tone: "green" },
  published: { label: "Published", tone: "blue" },
  revoked: { label: "Revoked" },
};

async function makeKey(): Promise<void> {
  await request("POST", URL);
  toast("A new key signs from now on");
}

export function SigningKeysPage(): ReactNode {
  const keys = useApi<ListOf<SigningKey>>(URL);
  const [dialog, open] = useDialog();
  const rotate = (): void =>
    open((close) => (
      <FormDialog title="Rotate the signing key?" submitLabel="Rotate" onSubmit={makeKey} onClose={close}>
        <p className="muted">The earlier keys stay published, so what they signed still verifies.</p>
      </FormDialog>
    ));
  const revoke = ({ id }: SigningKey): void =>
    open((close) => (
      <ConfirmDialog
        verb="Revoke"
        name={`the key ${id.slice(0, 8)}…`}
        done="Key revoked"
        run={() => request("DELETE", URL + path`/${id}`)}
        onClose={close}
      >
        No verdict or evidence that it signed will verify again, in any organization. Do this only if it has leaked.
      </ConfirmDialog>
    ));
  const columns: Column<SigningKey>[] = [
    { title: "Key ID", traits: ["line"], cell: ({ id }) => <code>{id}</code> },
    { title: "Status", width: 112, traits: ["below"], cell: ({ status }) => <Badge {...LOOKS[status]} /> },
    {
      title: "Created",
      width: 116,
      traits: ["dim", "below"],
      cell: (key) => <Moment time={key.created_at} format="date" />,
    },
    {
      title: "Actions",
      width: 104,
      traits: ["controls", "below"],
      cell: (key) =>
        key.status === "published" && (
          <Button variant="quiet" aria-label={`Revoke the key ${key.id}`} onClick={() => revoke(key)}>
            Revoke
          </Button>
        ),
    },
  ];
  const actions = (
    <Button variant="primary" icon={RefreshCw} onClick={rotate}>
      Rotate
    </Button>
  );
  return (
    <SettingsFrame
      title="Signing keys"
      actions={actions}
      intro="The server signs verdicts and evidence with the latest. Anybody can check them against /.well-known/jwks.json."
    >
      <Collection label="Signing keys" query={keys} columns={columns} empty={null} />
      {dialog}
    </SettingsFrame>
  );
}
