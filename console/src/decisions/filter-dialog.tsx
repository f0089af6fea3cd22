import { type ReactNode, useState } from "react";
import { KIND_OPTIONS } from "../entities/entity-link.js";
import { FormDialog } from "../ui/dialog.js";
import { type Options, SelectField, TextField, textOf } from "../ui/form.js";

const FIELDS: Options = [
  ...KIND_OPTIONS,
  ["reason", "Reason code"],
  ["type", "Event type"],
  ["ref", "Reports on an event"],
  ["since", "Since"],
  ["until", "Until"],
];

export function FilterDialog(props: { onAdd(filter: Record<string, string>): void; onClose(): void }): ReactNode {
  const [field, setField] = useState("card");
  const isTime = field === "since" || field === "until";
  const add = async (form: FormData): Promise<void> => {
    const value = textOf(form, "value") ?? "";
    props.onAdd({ [field]: isTime ? new Date(value).toISOString() : value });
  };
  return (
    <FormDialog title="Add a filter" submitLabel="Add filter" onSubmit={add} onClose={props.onClose}>
      <div className="fields">
        <SelectField label="Field" options={FIELDS} value={field} onChange={(event) => setField(event.target.value)} />
        <TextField label="Value" name="value" type={isTime ? "datetime-local" : "text"} required />
      </div>
    </FormDialog>
  );
}
