import { KeyRound, Pencil, Plus, Users } from "lucide-react";
import type { ReactNode } from "react";
import { useApi } from "../api/queries.js";
import type { ListOf, Person } from "../api/types.js";
import { useSession } from "../session/session.js";
import { Badge } from "../ui/badge.js";
import { Button, IconButton } from "../ui/button.js";
import { Collection } from "../ui/collection.js";
import { useDialog } from "../ui/dialog.js";
import { humanize } from "../ui/format.js";
import { PersonName } from "../ui/marks.js";
import { Page } from "../ui/page.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Ago } from "../ui/time.js";
import { AddPerson, EditPerson, ResetPassword } from "./person-dialogs.js";

function Access({ disabled, must_change_password, sso_linked, last_sign_in_at }: Person): ReactNode {
  if (disabled) return <Badge label="Disabled" tone="red" />;
  if (must_change_password && !sso_linked) return <Badge label="One-time password" tone="amber" />;
  return last_sign_in_at ? <Ago time={last_sign_in_at} /> : "Never";
}

export function PeoplePage(): ReactNode {
  const people = useApi<ListOf<Person>>("/v1/people");
  const { id: ownId } = useSession().person;
  const [dialog, open] = useDialog();
  const controls = (person: Person): ReactNode => (
    <>
      {person.id !== ownId && (
        <IconButton
          label={`Reset the password of ${person.name}`}
          icon={KeyRound}
          onClick={() => open((close) => <ResetPassword person={person} onClose={close} />)}
        />
      )}
      <IconButton
        label={`Edit ${person.name}`}
        icon={Pencil}
        onClick={() => open((close) => <EditPerson person={person} onClose={close} />)}
      />
    </>
  );
  const columns: Column<Person>[] = [
    { title: "Name", traits: ["lead"], cell: ({ name }) => <PersonName name={name} /> },
    { title: "E-mail", traits: ["line", "dim"], cell: ({ email }) => email },
    { title: "Role", width: 120, traits: ["below"], cell: ({ role }) => humanize(role) },
    { title: "Last sign-in", width: 156, traits: ["below", "dim"], cell: (person) => <Access {...person} /> },
    { title: "Actions", width: 88, traits: ["controls"], cell: controls },
  ];
  const actions = (
    <Button variant="primary" icon={Plus} onClick={() => open((close) => <AddPerson onClose={close} />)}>
      Add person
    </Button>
  );
  return (
    <Page
      title="People"
      width="narrow"
      actions={actions}
      intro="Who can sign in to this console. A new role holds from a person's next request."
    >
      <Collection label="People" query={people} columns={columns} empty={<Empty icon={Users} title="Nobody yet" />} />
      {dialog}
    </Page>
  );
}
