import { CircleCheck, CircleDot, MessageSquare, RotateCcw, ScanSearch, UserRound } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import type { CaseDetail, CaseEntry } from "../api/types.js";
import { useCan, useSession } from "../session/session.js";
import type { Look } from "../ui/badge.js";
import { Form, textOf } from "../ui/form.js";
import { countOf } from "../ui/format.js";
import { History, MAX_NOTE_LENGTH } from "../ui/history.js";
import { Card } from "../ui/page.js";
import { useShortcuts } from "../ui/shortcuts.js";

const ACTS: Record<CaseEntry["act"], Look> = {
  opened: { label: "opened the case", tone: "blue", icon: CircleDot },
  investigation_requested: { label: "requested an investigation", tone: "violet", icon: ScanSearch },
  reopened: { label: "reopened the case", tone: "blue", icon: RotateCcw },
  closed: { label: "closed the case", tone: "green", icon: CircleCheck },
  assigned: { label: "assigned the case", icon: UserRound },
  commented: { label: "commented", icon: MessageSquare },
};

/** A comment that is not sent yet outlives a look at another page, and a new sign-in. */
const drafts = new Map<string, string>();

function wordsFor({ act, verdict, opinion, assignee, except }: CaseEntry): string {
  return [
    ACTS[act].label,
    act === "assigned" && ` to ${assignee?.name ?? "nobody"}`,
    verdict && ` as a ${verdict.replace("_", " ")}`,
    opinion && `, suspecting a ${opinion.replace("_", " ")}`,
    except?.length && `, leaving ${countOf(except.length, "event")} unlabelled`,
  ]
    .filter(Boolean)
    .join("");
}

export function CaseHistory({ item: { id, history } }: { item: CaseDetail }): ReactNode {
  return (
    <Card title="History">
      <History entries={history.map((entry) => ({ ...entry, ...ACTS[entry.act], label: wordsFor(entry) }))} />
      {useCan("review") && <CommentForm id={id} />}
    </Card>
  );
}

function CommentForm({ id }: { id: string }): ReactNode {
  const draft = `${useSession().person.id} ${id}`;
  const focus = (): void => document.getElementById("comment")?.focus();
  useShortcuts("In the history", [{ keys: ["m"], label: "Write a comment", run: focus }]);
  const send = async (form: FormData): Promise<void> => {
    await request("POST", path`/v1/cases/${id}/comments`, { note: textOf(form, "note") });
    drafts.delete(draft);
  };
  return (
    <Form submitLabel="Comment" variant="plain" onSubmit={send} onDone={(form) => form.reset()}>
      <textarea
        id="comment"
        name="note"
        aria-label="Comment"
        placeholder="Leave a comment…"
        rows={2}
        required
        maxLength={MAX_NOTE_LENGTH}
        defaultValue={drafts.get(draft) ?? ""}
        onChange={(event) => drafts.set(draft, event.target.value)}
      />
    </Form>
  );
}
