import { type ReactNode, useState } from "react";
import { isSignedOut, request, withQuery } from "../api/client.js";
import { queryClient } from "../api/queries.js";
import type { Session, SignInOptions, SsoError } from "../api/types.js";
import { Button } from "../ui/button.js";
import { Form, TextField, textOf } from "../ui/form.js";
import { BASE, goTo, useFilters } from "../ui/location.js";
import { Logo } from "../ui/marks.js";
import { useTitle } from "../ui/page.js";
import { Notice } from "../ui/states.js";
import { organizationHint } from "./organization-hint.js";
import { PasswordForm } from "./password-form.js";
import { SESSION_URL, signOut } from "./session.js";
import "./sign-in.css";

const ERRORS: Record<SsoError | "expired", string> = {
  expired: "Your session has ended. Sign in to go on where you were.",
  sso_unavailable: "The provider of single sign-on cannot be reached. Try again in a moment.",
  sso_expired: "That sign-in took too long, or began in another browser. Start again.",
  sso_denied: "The provider did not let you in.",
  sso_failed: "Single sign-on failed. The server's log has the cause.",
  unverified_email: "The provider has not verified your e-mail address.",
  unknown_person: "You have no account here. Ask an administrator to add you.",
  disabled: "Your account is disabled. Ask an administrator.",
};

function Gate({ title, children }: { title: string; children: ReactNode }): ReactNode {
  useTitle(title);
  return (
    <main className="gate">
      <Logo size={36} />
      <h1>{title}</h1>
      <div className="card">{children}</div>
    </main>
  );
}

/** Anyone can write a link to this page, so `next` is followed only within the console. */
function pathWithin(next = ""): string {
  const { origin, pathname, search } = URL.parse(next, location.origin) ?? location;
  const isWithin = origin === location.origin && pathname.startsWith(`${BASE}/`) && pathname !== `${BASE}/sign-in`;
  return isWithin ? pathname.slice(BASE.length) + search : "/";
}

export function SignIn({ options: { sso } }: { options: SignInOptions }): ReactNode {
  const [{ next, error, organization: named }] = useFilters(["next", "error", "organization"]);
  const [organization, setOrganization] = useState(named ?? organizationHint.get());
  const [asksOrganization] = useState(organization !== undefined);
  const destination = pathWithin(next);
  const signIn = async (form: FormData): Promise<void> => {
    const credentials = { email: textOf(form, "email"), password: form.get("password"), organization };
    const session = await request<Session>("POST", SESSION_URL, credentials);
    // What is cached may be another person's.
    queryClient.removeQueries({ type: "inactive" });
    queryClient.setQueryData([SESSION_URL], session);
    isSignedOut.set(false);
    goTo(destination, { replace: true });
  };
  const message = error && (Object.hasOwn(ERRORS, error) ? ERRORS[error as SsoError] : ERRORS.sso_failed);
  return (
    <Gate title="Sign in to Assay">
      <Form submitLabel="Sign in" onSubmit={signIn}>
        {message && <Notice tone={error === "expired" ? "blue" : "red"}>{message}</Notice>}
        {asksOrganization && (
          <TextField
            label="Organization"
            hint="Its id. Leave it empty for the default one."
            value={organization ?? ""}
            onChange={(event) => setOrganization(event.target.value.trim() || undefined)}
          />
        )}
        {sso && (
          <>
            <a className="button plain" href={withQuery(sso.url, { next: BASE + destination, organization })}>
              Continue with {sso.name}
            </a>
            <p className="divider">or</p>
          </>
        )}
        <TextField
          label="E-mail"
          name="email"
          inputMode="email"
          autoComplete="username"
          autoCapitalize="none"
          required
          autoFocus
        />
        <TextField label="Password" name="password" type="password" autoComplete="current-password" required />
      </Form>
    </Gate>
  );
}

/** Stands in for every page until a one-time password has been replaced. */
export function FirstPassword({ session }: { session: Session }): ReactNode {
  const leave = (
    <Button variant="quiet" onClick={signOut}>
      Sign out
    </Button>
  );
  return (
    <Gate title="Choose your password">
      <PasswordForm email={session.person.email} currentLabel="One-time password" footer={leave} />
    </Gate>
  );
}
