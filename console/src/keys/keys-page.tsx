import { KeyRound, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { ApiKey, ListOf, Scope } from "../api/types.js";
import { useSession } from "../session/session.js";
import { Badge } from "../ui/badge.js";
import { Button } from "../ui/button.js";
import { Collection, ConfirmDialog } from "../ui/collection.js";
import { SecretDialog, useDialog } from "../ui/dialog.js";
import { Choices, TextField, textOf } from "../ui/form.js";
import { Page } from "../ui/page.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Moment } from "../ui/time.js";

const SCOPES: Record<Scope, string> = {
  verify: "Verify agents' credentials",
  decide: "Send events and get decisions",
  import: "Upload history",
  read: "Read decisions, queues and lists",
  review: "Work cases, holds and restrictions",
  investigate: "End investigations",
  policy: "Change the policy and its lists",
  settings: "Change the organization's settings",
  keys: "Manage keys and Stripe endpoints",
  people: "Manage people",
  agents: "Manage agents and mandates",
  notifications: "Manage channels",
  factors: "Register and remove users' factors",
  mail_send: "Hand in outgoing mail",
  mail_read: "Read quarantined mail and the mail settings",
  mail_modify: "Approve mail, release senders, change the mail settings",
  metrics: "Read the server's metrics",
  organizations: "Create organizations",
};

async function createKey(form: FormData): Promise<string> {
  const merchant_id = textOf(form, "merchant_id");
  if (merchant_id === undefined && !form.has("scopes")) throw new Error("Choose at least one scope.");
  const body = { name: textOf(form, "name"), ...(merchant_id ? { merchant_id } : { scopes: form.getAll("scopes") }) };
  return (await request<{ api_key: string }>("POST", "/v1/keys", body)).api_key;
}

/** A merchant's key has no scopes to choose. */
function ReachFields({ scopes }: { scopes: readonly Scope[] }): ReactNode {
  const [merchant, setMerchant] = useState("");
  const options = scopes.map((scope) => [scope, scope, SCOPES[scope]] as const);
  return (
    <>
      <TextField
        label="Only for the merchant"
        name="merchant_id"
        value={merchant}
        onChange={({ target }) => setMerchant(target.value)}
        hint="With a merchant's id, the key verifies agents for that merchant, and does nothing else."
      />
      {merchant.trim() === "" && (
        <Choices label="Scopes" name="scopes" type="checkbox" columns={2} options={options} chosen={["decide"]} />
      )}
    </>
  );
}

export function KeysPage(): ReactNode {
  const keys = useApi<ListOf<ApiKey>>("/v1/keys");
  const { scopes: own } = useSession();
  const [dialog, open] = useDialog();
  const create = (): void =>
    open((close) => (
      <SecretDialog
        title="New API key"
        kind="broad"
        what="API key"
        submitLabel="Create key"
        onSubmit={createKey}
        onClose={close}
      >
        <TextField label="Name" name="name" required maxLength={100} placeholder="What will use it" />
        <ReachFields scopes={own} />
      </SecretDialog>
    ));
  const revoke = ({ id, name }: ApiKey): void =>
    open((close) => (
      <ConfirmDialog
        verb="Revoke"
        name={name}
        done="Key revoked"
        run={() => request("DELETE", path`/v1/keys/${id}`)}
        onClose={close}
      >
        Whatever uses this key is refused from its next request on.
      </ConfirmDialog>
    ));
  const columns: Column<ApiKey>[] = [
    { title: "Name", width: 200, traits: ["lead"], cell: ({ name }) => <strong>{name}</strong> },
    { title: "Key", width: 150, traits: ["dim", "below"], cell: ({ hint }) => <code>{hint}</code> },
    {
      title: "Scopes",
      traits: ["line"],
      cell: ({ scopes, merchant_id }) => (
        <span title={scopes.join(", ")}>
          {own.every((scope) => scopes.includes(scope)) ? "Every scope" : scopes.join(", ")}
          {merchant_id && `, only for ${merchant_id}`}
        </span>
      ),
    },
    {
      title: "Created",
      width: 116,
      traits: ["dim", "below"],
      cell: (key) => <Moment time={key.created_at} format="date" />,
    },
    {
      title: "Actions",
      width: 104,
      traits: ["controls"],
      cell: (key) =>
        key.revoked_at ? (
          <Badge label="Revoked" />
        ) : (
          <Button variant="quiet" aria-label={`Revoke ${key.name}`} onClick={() => revoke(key)}>
            Revoke
          </Button>
        ),
    },
  ];
  const actions = (
    <Button variant="primary" icon={Plus} onClick={create}>
      New key
    </Button>
  );
  return (
    <Page
      title="API keys"
      width="narrow"
      actions={actions}
      intro="Programs call Assay with these. Give each only the scopes that it needs: a payment path needs decide alone."
    >
      <Collection
        label="API keys"
        query={keys}
        columns={columns}
        empty={<Empty icon={KeyRound} title="No keys yet" />}
      />
      {dialog}
    </Page>
  );
}
