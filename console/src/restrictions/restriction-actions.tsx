import { CalendarPlus, LockOpen } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import type { Restriction } from "../api/types.js";
import { ACTION_LOOKS } from "../decisions/looks.js";
import { nameOfEntity } from "../entities/entity-link.js";
import { useCan } from "../session/session.js";
import type { ActionSet, ItemAction } from "../ui/actions.js";
import { Badge } from "../ui/badge.js";
import { type Options, SelectField, textOf } from "../ui/form.js";
import { NoteField } from "../ui/history.js";
import { Ago, Deadline } from "../ui/time.js";

export const DURATIONS: Options = [
  ["1h", "1 hour"],
  ["6h", "6 hours"],
  ["24h", "24 hours"],
  ["7d", "7 days"],
  ["30d", "30 days"],
  ["", "Until lifted"],
];

const ACTIONS: ItemAction<Restriction>[] = [
  {
    label: "Extend",
    done: "extended",
    key: "e",
    icon: CalendarPlus,
    appliesTo: ({ status, expires_at }) => status === "active" && expires_at !== null,
    fields: () => (
      <>
        <SelectField label="By" name="duration" options={DURATIONS} defaultValue="24h" />
        <NoteField />
      </>
    ),
    run: ({ id }, form) =>
      request("POST", path`/v1/restrictions/${id}/extend`, {
        duration: textOf(form, "duration") ?? null,
        note: textOf(form, "note"),
      }),
  },
  {
    label: "Lift",
    done: "lifted",
    key: "l",
    icon: LockOpen,
    appliesTo: ({ status }) => status === "active",
    fields: () => (
      <>
        <p className="muted">From the next event on, the policy alone decides.</p>
        <NoteField />
      </>
    ),
    run: ({ id }, form) => request("POST", path`/v1/restrictions/${id}/lift`, { note: textOf(form, "note") }),
  },
];

export function useRestrictionActions(): ActionSet<Restriction> {
  return {
    noun: "restriction",
    nameOf: ({ entity, reason }) => `${nameOfEntity(entity)} · ${reason}`,
    actions: useCan("review") ? ACTIONS : [],
  };
}

export function Effect({ action, types, agent }: Restriction): ReactNode {
  return (
    <span className="with-icon">
      <Badge {...ACTION_LOOKS[action]} />
      <span className="truncate muted">
        {types?.join(", ") ?? "every event"}
        {agent && ` by ${agent}`}
      </span>
    </span>
  );
}

export function End({ status, expires_at, until_cleared, while_held, ended_at, ended_by }: Restriction): ReactNode {
  if (status === "active" && while_held) return "Until its hold is decided";
  if (status === "active" && until_cleared) return "Until a step-up is passed or the case is closed";
  if (status === "active") return expires_at === null ? "Until lifted" : <Deadline time={expires_at} />;
  return (
    <span title={status === "lifted" ? `Lifted by ${ended_by?.name}` : undefined}>
      {status === "lifted" ? "Lifted" : "Expired"} {ended_at && <Ago time={ended_at} />}
    </span>
  );
}
