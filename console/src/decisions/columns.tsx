import type { Decision, EventJson } from "../api/types.js";
import { EntityLink, partiesOf } from "../entities/entity-link.js";
import { Badge, Status } from "../ui/badge.js";
import type { Column } from "../ui/table.js";
import { Moment } from "../ui/time.js";
import { ACTION_LOOKS, Amount, describeEvent, FirstReason, Score } from "./looks.js";

/** For any row that carries its event. */
export const EVENT_COLUMNS = {
  type: { title: "Event", width: 112, cell: ({ event }) => describeEvent({ ...event, amount: undefined }) },
  subject: {
    title: "Who",
    width: "13%",
    traits: ["lead"],
    cell: ({ event }) => <EntityLink entity={partiesOf(event).subject} />,
  },
  counterpart: {
    title: "Where",
    width: "15%",
    traits: ["minor"],
    cell: ({ event }) => <EntityLink entity={partiesOf(event).counterpart} />,
  },
  amount: { title: "Amount", width: 128, traits: ["end"], cell: ({ event }) => <Amount event={event} /> },
} satisfies Record<string, Column<{ event: EventJson }>>;

export const DECISION_COLUMNS = {
  ...EVENT_COLUMNS,
  time: {
    title: "Time",
    width: 124,
    traits: ["opener", "dim"],
    cell: ({ event }) => <Moment time={event.time} />,
  },
  action: {
    title: "Action",
    width: 104,
    // Most rows are allowed, and the others should stand out.
    cell: ({ action }) =>
      action === "allow" ? <Status {...ACTION_LOOKS.allow} /> : <Badge {...ACTION_LOOKS[action]} />,
  },
  score: { title: "Score", width: 84, traits: ["minor"], cell: (decision) => <Score {...decision} /> },
  reason: { title: "Reason", traits: ["line"], cell: ({ reasons }) => <FirstReason reasons={reasons} /> },
} satisfies Record<string, Column<Decision>>;
