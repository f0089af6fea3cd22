import { Ban } from "lucide-react";
import { type ReactNode, useState } from "react";
import { request } from "../api/client.js";
import type { EntityRef } from "../api/types.js";
import { KIND_OPTIONS, nameOfEntity } from "../entities/entity-link.js";
import { useCan } from "../session/session.js";
import { Button } from "../ui/button.js";
import { FormDialog, useDialog } from "../ui/dialog.js";
import { type Options, SelectField, TextField, textOf, wordsOf } from "../ui/form.js";
import { toast } from "../ui/toast.js";
import { ReasonField } from "./reason-field.js";
import { DURATIONS } from "./restriction-actions.js";

const EFFECTS: Options = [
  ["block", "Block"],
  ["review", "Hold for review"],
  ["challenge", "Challenge"],
];

const UNTIL_CLEARED = "cleared";
const TERMS: Options = [...DURATIONS, [UNTIL_CLEARED, "Until a step-up or a verdict"]];

/** Without an entity, the form asks for one. */
export function RestrictButton({ entity }: { entity?: EntityRef }): ReactNode {
  const [dialog, open] = useDialog();
  if (!useCan("review")) return null;
  return (
    <>
      <Button icon={Ban} onClick={() => open((close) => <RestrictDialog entity={entity} onClose={close} />)}>
        Restrict
      </Button>
      {dialog}
    </>
  );
}

function RestrictDialog({ entity, onClose }: { entity?: EntityRef; onClose(): void }): ReactNode {
  const [term, setTerm] = useState("24h");
  const [chosen, setChosen] = useState<string>();
  // A blocked event can have no step-up.
  const effect = chosen ?? (term === UNTIL_CLEARED ? "challenge" : "block");
  const restrict = async (form: FormData): Promise<void> => {
    const [kind, id, reason, action, duration] = ["kind", "id", "reason", "action", "duration"].map((name) =>
      textOf(form, name),
    );
    const types = wordsOf(form, "types");
    const ending = duration === UNTIL_CLEARED ? { until_cleared: true } : { duration };
    await request("POST", "/v1/restrictions", { entity: entity ?? { kind, id }, reason, action, types, ...ending });
    toast("Restriction set");
  };
  return (
    <FormDialog
      title="Restrict an entity"
      submitLabel="Restrict"
      variant="danger"
      onSubmit={restrict}
      onClose={onClose}
    >
      {entity ? (
        <p className="subjects truncate">{nameOfEntity(entity)}</p>
      ) : (
        <div className="fields">
          <SelectField label="Kind" name="kind" options={KIND_OPTIONS} defaultValue="card" />
          <TextField label="Id" name="id" required />
        </div>
      )}
      <ReasonField />
      <div className="fields">
        <SelectField
          label="Action"
          name="action"
          options={EFFECTS}
          value={effect}
          onChange={({ target }) => setChosen(target.value)}
        />
        <SelectField
          label="For"
          name="duration"
          options={TERMS}
          value={term}
          onChange={({ target }) => setTerm(target.value)}
        />
      </div>
      <TextField label="Types of event" name="types" placeholder="Every type" hint="Such as: payment, login" />
    </FormDialog>
  );
}
