import { type ReactNode, useState } from "react";
import { request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { CredentialSettings } from "../api/types.js";
import { useCan } from "../session/session.js";
import { AmountField, Choices, changesTo, Form, numberOf, SelectField, TextField, textOf } from "../ui/form.js";
import { formatMoney } from "../ui/format.js";
import { Card, Properties } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { toast } from "../ui/toast.js";
import { SettingsFrame } from "./frames.js";

const URL = "/v1/credential-settings";
const UNITS = { minor: "Minor units: 5000 is 50.00", major: "Major units: 5000 is 5,000.00" };
const FLAGS = [
  ["require_request_body", "Require the request's body", "A signed digest that cannot be compared is not believed"],
  ["allow_test_keys", "Accept published test keys", "Anybody can sign with these, so only for trials"],
  ["allow_ap2_decoys", "Accept decoys in open AP2 mandates", "Only if no wallet lets an agent withhold a limit"],
] as const;

function readSettings(form: FormData): CredentialSettings {
  const [uses, per] = [numberOf(form, "uses"), textOf(form, "per")];
  if ((uses === undefined) !== (per === undefined)) throw new Error("Give both the uses and their period, or neither.");
  const flags = form.getAll("flags");
  return {
    ap2_budget_unit: form.get("unit") === "major" ? "major" : "minor",
    mandate_rate_limit: uses === undefined || per === undefined ? null : { uses, per },
    require_request_body: flags.includes("require_request_body"),
    allow_test_keys: flags.includes("allow_test_keys"),
    allow_ap2_decoys: flags.includes("allow_ap2_decoys"),
    purchase_notice_above_usd: textOf(form, "notice") ?? null,
    evidence_months: Number(form.get("months")),
  };
}

export function CredentialSettingsPage(): ReactNode {
  const found = useApi<CredentialSettings>(URL, { gcTime: 0 });
  const View = useCan("settings") ? SettingsForm : SettingsList;
  return (
    <SettingsFrame title="Credential settings">
      <Card title="Settings">
        <Loaded query={found}>{(settings) => <View settings={settings} />}</Loaded>
      </Card>
    </SettingsFrame>
  );
}

function SettingsForm({ settings }: { settings: CredentialSettings }): ReactNode {
  // What the fields last agreed with. The query may since have brought a colleague's change.
  const [seen, setSeen] = useState(settings);
  const save = async (form: FormData): Promise<void> => {
    const edited = readSettings(form);
    await request("PATCH", URL, changesTo(seen, edited));
    setSeen(edited);
    toast("Settings saved");
  };
  const rate = seen.mandate_rate_limit;
  return (
    <Form submitLabel="Save" onSubmit={save}>
      <div className="fields">
        <SelectField
          label="An AP2 budget is in"
          name="unit"
          options={Object.entries(UNITS)}
          defaultValue={seen.ap2_budget_unit}
          hint="AP2 leaves this open. Minor is stricter."
        />
        <TextField
          label="Uses of one mandate"
          name="uses"
          type="number"
          min={1}
          max={1000}
          placeholder="No limit"
          defaultValue={rate?.uses}
        />
        <TextField label="In a period of" name="per" defaultValue={rate?.per} hint="Such as 5m or 1d." />
      </div>
      <div className="fields">
        <AmountField
          label="Purchase notices above"
          name="notice"
          placeholder="No notices"
          defaultValue={seen.purchase_notice_above_usd ?? ""}
          hint="In USD. With 0, for every purchase."
        />
        <TextField
          label="Months to keep evidence"
          name="months"
          type="number"
          required
          min={18}
          max={240}
          defaultValue={seen.evidence_months}
          hint="18 at least."
        />
      </div>
      <Choices
        label="Signatures"
        name="flags"
        type="checkbox"
        options={FLAGS}
        chosen={FLAGS.flatMap(([name]) => (seen[name] ? name : []))}
      />
    </Form>
  );
}

function SettingsList({ settings }: { settings: CredentialSettings }): ReactNode {
  const { mandate_rate_limit: rate, purchase_notice_above_usd: threshold } = settings;
  return (
    <Properties
      isFigures
      entries={[
        ["An AP2 budget is in", UNITS[settings.ap2_budget_unit]],
        ["Uses of one mandate", rate ? `${rate.uses} in ${rate.per}` : "No limit"],
        ["Purchase notices above", threshold === null ? "No notices" : formatMoney(threshold, "USD")],
        ["Months to keep evidence", settings.evidence_months],
        ...FLAGS.map(([name, label]) => [label, settings[name] ? "Yes" : "No"] as const),
      ]}
    />
  );
}
