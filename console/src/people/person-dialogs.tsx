import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import type { Person, PersonWithPassword } from "../api/types.js";
import { FormDialog, SecretDialog } from "../ui/dialog.js";
import { Choices, type Options, TextField, textOf } from "../ui/form.js";
import { humanize } from "../ui/format.js";
import { toast } from "../ui/toast.js";
import { ROLES } from "./roles.js";

const ROLE_OPTIONS: Options = Object.entries(ROLES).map(([role, hint]) => [role, humanize(role), hint]);
const ONE_TIME = { what: "one-time password", advice: "Hand it over safely. They choose their own when they sign in." };

const detailsOf = (form: FormData) =>
  Object.fromEntries(["name", "email", "role"].map((name) => [name, textOf(form, name)]));
const handOut = async (url: string, body?: object): Promise<string> =>
  (await request<PersonWithPassword>("POST", url, body)).password;

interface Props {
  person: Person;
  onClose(): void;
}

function PersonFields({ person }: { person?: Person }): ReactNode {
  return (
    <>
      <div className="fields">
        <TextField label="Name" name="name" required maxLength={100} defaultValue={person?.name} />
        <TextField label="E-mail" name="email" inputMode="email" required defaultValue={person?.email} />
      </div>
      <Choices label="Role" name="role" type="radio" options={ROLE_OPTIONS} chosen={[person?.role ?? "analyst"]} />
    </>
  );
}

export function AddPerson({ onClose }: Omit<Props, "person">): ReactNode {
  const add = (form: FormData): Promise<string> => handOut("/v1/people", detailsOf(form));
  return (
    <SecretDialog {...ONE_TIME} title="Add a person" submitLabel="Add person" onSubmit={add} onClose={onClose}>
      <PersonFields />
    </SecretDialog>
  );
}

export function EditPerson({ person, onClose }: Props): ReactNode {
  const save = async (form: FormData): Promise<void> => {
    const access = form.getAll("access");
    const changes = { ...detailsOf(form), disabled: access.includes("disabled") };
    await request(
      "PATCH",
      path`/v1/people/${person.id}`,
      access.includes("unlink") ? { ...changes, sso_linked: false } : changes,
    );
    toast("Changes saved");
  };
  const access: Options = [
    ["disabled", "Disabled", "Ends their sessions, and refuses new ones"],
    ...(person.sso_linked
      ? [["unlink", "Unlink single sign-on", "Their next one links an account anew"] as const]
      : []),
  ];
  return (
    <FormDialog title={`Edit ${person.name}`} submitLabel="Save" onSubmit={save} onClose={onClose}>
      <PersonFields person={person} />
      <Choices
        label="Access"
        name="access"
        type="checkbox"
        options={access}
        chosen={person.disabled ? ["disabled"] : []}
      />
    </FormDialog>
  );
}

export function ResetPassword({ person, onClose }: Props): ReactNode {
  return (
    <SecretDialog
      {...ONE_TIME}
      title={`Reset the password of ${person.name}?`}
      submitLabel="Reset password"
      variant="danger"
      onSubmit={() => handOut(path`/v1/people/${person.id}/password`)}
      onClose={onClose}
    >
      <p className="muted">Their sessions end, and you get a one-time password to hand over.</p>
    </SecretDialog>
  );
}
