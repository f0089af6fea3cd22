import { Plus } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { ListOf, PublicKey } from "../api/types.js";
import { Badge } from "../ui/badge.js";
import { Button } from "../ui/button.js";
import { ConfirmDialog } from "../ui/collection.js";
import { FormDialog, useDialog } from "../ui/dialog.js";
import { TextArea, textOf } from "../ui/form.js";
import { Card } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { Moment } from "../ui/time.js";
import { toast } from "../ui/toast.js";
import { readPastedKeys } from "./pasted-keys.js";
import "./credentials.css";

function bodyOf(text: string): object {
  if (text.startsWith("did:")) return { did: text };
  if (text.startsWith("spiffe:")) return { spiffe_id: text };
  const [jwk, ...more] = readPastedKeys(text);
  if (more.length > 0) throw new Error("Add one key at a time.");
  return { jwk };
}

const nameOf = (key: PublicKey): string => key.did ?? key.spiffe_id ?? key.thumbprint ?? key.id;
const kindOf = (key: PublicKey): string => (key.did ? "DID" : key.spiffe_id ? "SPIFFE ID" : "Public key");

/** What an agent can prove itself by, to a merchant or in an assessment. */
export function PublicKeysCard({ agent, mayEdit }: { agent: string; mayEdit: boolean }): ReactNode {
  const url = path`/v1/agents/${agent}/keys`;
  const keys = useApi<ListOf<PublicKey>>(url);
  const [dialog, open] = useDialog();
  const register = async (form: FormData): Promise<void> => {
    await request("POST", url, bodyOf(textOf(form, "identity") ?? ""));
    toast("Identity added");
  };
  const add = (): void =>
    open((close) => (
      <FormDialog title="New identity" submitLabel="Add identity" onSubmit={register} onClose={close}>
        <TextArea
          label="Public key, DID or SPIFFE ID"
          name="identity"
          required
          spellCheck={false}
          hint="A JWK, did:web:…, did:key:… or spiffe://…. Whoever proves it acts as this agent."
        />
      </FormDialog>
    ));
  const revoke = (key: PublicKey): void =>
    open((close) => (
      <ConfirmDialog
        verb="Revoke"
        name="this identity"
        done="Identity revoked"
        run={() => request("DELETE", url + path`/${key.id}`)}
        onClose={close}
      >
        <code>{nameOf(key)}</code> is refused from the next request on, and cannot be added again.
      </ConfirmDialog>
    ));
  const actions = mayEdit && (
    <Button variant="quiet" icon={Plus} onClick={add}>
      Add
    </Button>
  );
  const row = (key: PublicKey): ReactNode => (
    <li key={key.id} className="item identity">
      <div>
        <code>{nameOf(key)}</code>
        <p className="muted">
          {kindOf(key)}, <Moment time={key.created_at} format="date" />
        </p>
      </div>
      {key.revoked_at && <Badge label="Revoked" />}
      {!key.revoked_at && mayEdit && (
        <Button variant="quiet" aria-label={`Revoke ${nameOf(key)}`} onClick={() => revoke(key)}>
          Revoke
        </Button>
      )}
    </li>
  );
  return (
    <Card title="Identities" actions={actions}>
      <Loaded query={keys}>
        {({ data }) =>
          data.length === 0 ? (
            <p className="card-body muted">No public key, DID or SPIFFE ID.</p>
          ) : (
            <ul className="items">{data.map(row)}</ul>
          )
        }
      </Loaded>
      {dialog}
    </Card>
  );
}
