import { Download } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { Decision, Evidence } from "../api/types.js";
import { useCan } from "../session/session.js";
import { Button } from "../ui/button.js";
import { FormDialog, useDialog } from "../ui/dialog.js";
import { AmountField, perform, TextField, textOf } from "../ui/form.js";
import { formatMoney, humanize } from "../ui/format.js";
import { Card, Properties } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { Moment } from "../ui/time.js";
import { toast } from "../ui/toast.js";

type Package = Evidence["package"];

const GRANTS: Record<NonNullable<Package["grant"]>["kind"], string> = {
  registered_mandate: "A registered mandate",
  mandate: "A signed AP2 mandate",
  allowance: "An ACP allowance",
  token: "An OAuth grant",
};

const NOTICES = {
  none: "Raised without a mail",
  pending: "Not mailed yet",
  sent: "Mailed",
  refused: "The mail was refused",
  failed: "The mail could not be sent",
};

/** It is asked for again, since a package is signed as things stand. */
async function download(id: string): Promise<void> {
  const text = JSON.stringify(await request<Evidence>("GET", path`/v1/evidence/${id}`), null, 2);
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: `evidence-${id}.json` }).click();
  URL.revokeObjectURL(href);
}

/** For an agent's payment that was not blocked, and so may come to a dispute. */
export function EvidenceCard({ decision: { id, action, event, facts } }: { decision: Decision }): ReactNode {
  const isPurchase = event.type === "payment" && (event.agent ?? facts?.credentials) !== undefined;
  return isPurchase && action !== "block" && <PackageCard id={id} />;
}

function PackageCard({ id }: { id: string }): ReactNode {
  const found = useApi<Evidence>(path`/v1/evidence/${id}`);
  const actions = found.data && (
    <Button variant="quiet" icon={Download} onClick={() => perform(download(id), "Evidence downloaded")}>
      Download
    </Button>
  );
  return (
    <Card title="Evidence" actions={actions}>
      <Loaded query={found}>{(evidence) => <Contents {...evidence.package} />}</Loaded>
    </Card>
  );
}

function Contents({ id, grant, charge, notice, payment, verdict, retain_until }: Package): ReactNode {
  const [dialog, open] = useDialog();
  const mayRecord = useCan("decide") && charge === null && (verdict.hold?.status ?? "approved") === "approved";
  const record = async (form: FormData): Promise<void> => {
    const body = Object.fromEntries(["charge_id", "processor", "amount"].map((name) => [name, textOf(form, name)]));
    await request("POST", path`/v1/evidence/${id}/charge`, body);
    toast("Charge recorded");
  };
  const ask = (): void =>
    open((close) => (
      <FormDialog title="Record the charge" submitLabel="Record" onSubmit={record} onClose={close}>
        <p className="muted">This settles the payment, and cannot be changed. It moves no money.</p>
        <TextField label="Charge ID" name="charge_id" required />
        <TextField label="Processor" name="processor" placeholder="stripe" />
        <AmountField label="Amount" name="amount" placeholder="All of it" />
      </FormDialog>
    ));
  const told = notice && (
    <>
      {notice.disowned_at ? "Disowned by the principal" : NOTICES[notice.mail ?? "none"]},{" "}
      <Moment time={notice.disowned_at ?? notice.mailed_at ?? notice.created_at} />
    </>
  );
  return (
    <>
      <Properties
        entries={[
          ["Grant", grant ? GRANTS[grant.kind] : "None"],
          ["Charge", charge ? <code>{charge.id}</code> : "None recorded"],
          ["Processor", charge && humanize(charge.processor)],
          ["Charged", charge && <Moment time={charge.charged_at} />],
          ["For", charge?.amount && formatMoney(charge.amount, payment.currency ?? "")],
          ["Notice", told],
          ["Kept until", <Moment key="" time={retain_until} format="date" />],
        ]}
      />
      <div className="card-footer row">{mayRecord && <Button onClick={ask}>Record charge</Button>}</div>
      {dialog}
    </>
  );
}
