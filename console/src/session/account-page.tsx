import type { ReactNode } from "react";
import { ROLES } from "../people/roles.js";
import { humanize } from "../ui/format.js";
import { Card, Page, Properties } from "../ui/page.js";
import { PasswordForm } from "./password-form.js";
import { useSession } from "./session.js";

export function AccountPage(): ReactNode {
  const { person, organization } = useSession();
  return (
    <Page title="Your account" width="narrow">
      <Card title="Profile">
        <Properties
          entries={[
            ["Name", person.name],
            ["E-mail", person.email],
            ["Organization", organization.name],
            ["Role", `${humanize(person.role)}. ${ROLES[person.role]}.`],
          ]}
        />
      </Card>
      <Card title="Password" hint={person.has_password ? "Changing it ends your other sessions" : undefined}>
        {person.has_password ? (
          <PasswordForm email={person.email} currentLabel="Current password" />
        ) : (
          <p className="card-body muted">You use single sign-on, and have no password here.</p>
        )}
      </Card>
    </Page>
  );
}
