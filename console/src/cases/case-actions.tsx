import { CircleCheck, RotateCcw, ScanSearch, UserRoundPlus } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { Actor, Case, CaseDetail, ListOf } from "../api/types.js";
import { nameOfEntity } from "../entities/entity-link.js";
import { useCan, useSession } from "../session/session.js";
import type { ActionSet, ItemAction } from "../ui/actions.js";
import { Choices, type Options, SelectField, textOf } from "../ui/form.js";
import { NoteField } from "../ui/history.js";
import { Loaded } from "../ui/states.js";
import { titleOfCase } from "./looks.js";

const VERDICTS: Options = [
  ["true_positive", "True positive", "Labels its events fraud"],
  ["false_positive", "False positive", "Labels its events genuine"],
];
const OPINIONS: Options = VERDICTS.map(([value, label]) => [value, label]);

function move(verb: string, { id, status }: Case, form: FormData, more = {}): Promise<unknown> {
  const [verdict, opinion, note] = ["verdict", "opinion", "note"].map((name) => textOf(form, name));
  return request("POST", path`/v1/cases/${id}/${verb}`, { from: status, verdict, opinion, note, ...more });
}

export function useAssignees() {
  return useApi<ListOf<Actor>>("/v1/assignees");
}

function AssigneeField(): ReactNode {
  const { person } = useSession();
  return (
    <Loaded query={useAssignees()}>
      {({ data }) => (
        <SelectField
          label="Assignee"
          name="assignee"
          autoFocus
          defaultValue={person.id}
          options={[["", "Nobody"], ...data.map(({ id, name }) => [id, name] as const)]}
        />
      )}
    </Loaded>
  );
}

/** A genuine payment can be caught up in a real attack, and should not be labelled with it. */
function Exceptions({ alerts }: CaseDetail): ReactNode {
  const events = new Map(alerts.map(({ decision_id, detail }) => [decision_id, detail]));
  if (events.size < 2) return null;
  const options: Options = [...events].map(([id, detail]) => [id, id, detail]);
  return (
    <details className="disclosure">
      <summary>Leave some events unlabelled</summary>
      <Choices label="Do not label" name="except" type="checkbox" options={options} />
    </details>
  );
}

/** The transitions that the signed-in role has. */
export function useCaseActions(): ActionSet<Case> {
  const canInvestigate = useCan("investigate");
  const isMovable = ({ status }: Case): boolean => status !== "under_investigation" || canInvestigate;
  const actions: ItemAction<Case>[] = [
    {
      label: "Assign",
      done: "assigned",
      key: "a",
      icon: UserRoundPlus,
      appliesTo: () => true,
      fields: () => <AssigneeField />,
      async run({ id }, form) {
        if (!form.has("assignee")) throw new Error("The people have not loaded yet.");
        return request("PATCH", path`/v1/cases/${id}`, { assignee: textOf(form, "assignee") ?? null });
      },
    },
    {
      label: "Request investigation",
      done: "sent for investigation",
      key: "i",
      icon: ScanSearch,
      appliesTo: ({ status }) => status !== "under_investigation",
      fields: () => (
        <>
          <Choices label="Your opinion" name="opinion" type="radio" columns={2} options={OPINIONS} />
          <NoteField />
        </>
      ),
      run: (item, form) => move("investigate", item, form),
    },
    {
      label: "Reopen",
      done: "reopened",
      key: "o",
      icon: RotateCcw,
      appliesTo: (item) => item.status !== "open" && isMovable(item),
      fields: (items) => (
        <>
          <SelectField label="Your opinion" name="opinion" options={[["", "None yet"], ...OPINIONS]} />
          <NoteField isRequired={items.some(({ status }) => status === "under_investigation")} />
        </>
      ),
      run: (item, form) => move("reopen", item, form),
    },
    {
      label: "Close case",
      done: "closed",
      key: "c",
      icon: CircleCheck,
      variant: "primary",
      appliesTo: (item) => item.status !== "closed" && isMovable(item),
      fields: ([first]) => (
        <>
          <Choices label="Verdict" name="verdict" type="radio" columns={2} options={VERDICTS} />
          <NoteField />
          {first && "alerts" in first && <Exceptions {...(first as CaseDetail)} />}
        </>
      ),
      run: (item, form) => move("close", item, form, form.has("except") ? { except: form.getAll("except") } : {}),
    },
  ];
  return {
    noun: "case",
    nameOf: (item) => `#${item.number} ${titleOfCase(item)} · ${nameOfEntity(item.entity)}`,
    actions: useCan("review") ? actions : [],
  };
}
