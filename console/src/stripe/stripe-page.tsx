import { Check, CreditCard, KeyRound, Plus, Trash2, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { ListOf, StripeEndpoint } from "../api/types.js";
import { Badge } from "../ui/badge.js";
import { Button, IconButton } from "../ui/button.js";
import { ConfirmDialog } from "../ui/collection.js";
import { Copyable, FormDialog, useDialog } from "../ui/dialog.js";
import { type Options, SelectField, TextField, textOf } from "../ui/form.js";
import { humanize } from "../ui/format.js";
import { Card, Page } from "../ui/page.js";
import { Empty, Loaded } from "../ui/states.js";
import { toast } from "../ui/toast.js";

const URL = "/v1/stripe/endpoints";
const MODES: Options = [
  ["test", "Test"],
  ["live", "Live"],
];
const SECRET = {
  label: "Signing secret",
  name: "secret",
  type: "password",
  placeholder: "whsec_…",
  autoComplete: "new-password",
};

async function create(form: FormData): Promise<void> {
  await request("POST", URL, { name: textOf(form, "name"), mode: form.get("mode"), secret: textOf(form, "secret") });
  toast("Endpoint created");
}

export function StripePage(): ReactNode {
  const endpoints = useApi<ListOf<StripeEndpoint>>(URL);
  const [dialog, open] = useDialog();
  const add = (): void =>
    open((close) => (
      <FormDialog title="New Stripe endpoint" submitLabel="Create endpoint" onSubmit={create} onClose={close}>
        <div className="fields">
          <TextField label="Name" name="name" required maxLength={100} />
          <SelectField label="Mode" name="mode" options={MODES} />
        </div>
        <TextField {...SECRET} hint="It can follow later, once Stripe has the address." />
      </FormDialog>
    ));
  const actions = (
    <Button variant="primary" icon={Plus} onClick={add}>
      New endpoint
    </Button>
  );
  const empty = (
    <div className="card">
      <Empty icon={CreditCard} title="No Stripe endpoints yet">
        Create one, give Stripe its address, and bring back the signing secret.
      </Empty>
    </div>
  );
  return (
    <Page
      title="Stripe"
      width="narrow"
      actions={actions}
      intro="An endpoint takes Stripe's webhooks, and turns its charges, disputes and authorizations into events."
    >
      <Loaded query={endpoints}>
        {({ data }) => (data.length === 0 ? empty : data.map((each) => <EndpointCard key={each.id} endpoint={each} />))}
      </Loaded>
      {dialog}
    </Page>
  );
}

function EndpointCard({ endpoint }: { endpoint: StripeEndpoint }): ReactNode {
  const { name, mode, has_secret } = endpoint;
  const url = URL + path`/${endpoint.id}`;
  const [dialog, open] = useDialog();
  const saveSecret = async (form: FormData): Promise<void> => {
    await request("PUT", `${url}/secret`, { secret: textOf(form, "secret") });
    toast("Secret saved");
  };
  const setSecret = (): void =>
    open((close) => (
      <FormDialog title={`The secret of ${name}`} submitLabel="Save" onSubmit={saveSecret} onClose={close}>
        <TextField {...SECRET} required hint="Stripe shows it on the endpoint's page." />
      </FormDialog>
    ));
  const remove = (): void =>
    open((close) => (
      <ConfirmDialog
        verb="Delete"
        name={name}
        done="Endpoint deleted"
        run={() => request("DELETE", url)}
        onClose={close}
      >
        Stripe's webhooks to it are refused from now on. The events that it took stay.
      </ConfirmDialog>
    ));
  const state = (
    <span className="row">
      <Badge label={humanize(mode)} tone={mode === "live" ? "blue" : "grey"} />
      {has_secret ? (
        <Badge label="Ready" tone="green" icon={Check} />
      ) : (
        <Badge label="Needs its secret" tone="amber" icon={TriangleAlert} />
      )}
    </span>
  );
  const actions = (
    <>
      <Button icon={KeyRound} onClick={setSecret}>
        {has_secret ? "Replace secret" : "Set secret"}
      </Button>
      <IconButton label={`Delete ${name}`} icon={Trash2} onClick={remove} />
    </>
  );
  return (
    <Card title={name} hint={state} actions={actions}>
      <div className="card-body field">
        <Copyable text={location.origin + endpoint.path} what="the address" />
        <small>Give Stripe this address, with the server's public host if that is another.</small>
      </div>
      {dialog}
    </Card>
  );
}
