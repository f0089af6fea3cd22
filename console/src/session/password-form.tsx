import type { ReactNode } from "react";
import type { MIN_PASSWORD_LENGTH } from "../../../src/people/schemas.js";
import { request } from "../api/client.js";
import { Form, TextField } from "../ui/form.js";
import { toast } from "../ui/toast.js";
import { SESSION_URL } from "./session.js";

const MIN_LENGTH: typeof MIN_PASSWORD_LENGTH = 12;

async function changePassword(form: FormData): Promise<void> {
  const [current_password, password, again] = ["current", "password", "again"].map((name) => form.get(name));
  if (password !== again) throw new Error("The two new passwords differ.");
  await request("PUT", `${SESSION_URL}/password`, { current_password, password });
  toast("Password changed");
}

export function PasswordForm(props: { email: string; currentLabel: string; footer?: ReactNode }): ReactNode {
  const fresh = { type: "password", autoComplete: "new-password", required: true, minLength: MIN_LENGTH };
  return (
    <Form submitLabel="Change password" onSubmit={changePassword} onDone={(form) => form.reset()} footer={props.footer}>
      {/* Tells a password manager whose password this is. */}
      <input hidden readOnly autoComplete="username" value={props.email} />
      <TextField label={props.currentLabel} name="current" type="password" autoComplete="current-password" required />
      <div className="fields">
        <TextField label="New password" name="password" hint={`At least ${MIN_LENGTH} characters.`} {...fresh} />
        <TextField label="Once more" name="again" {...fresh} />
      </div>
    </Form>
  );
}
