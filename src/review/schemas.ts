import { type Static, Type } from "@sinclair/typebox";
import { ENTITY_KINDS } from "../event/event.js";
import { LEVELS, RESTRICTING_ACTIONS } from "../event/measures.js";
import { choice, closed, nullable, Time } from "../http/schemas.js";
import { CASE_ACTS, CASE_STATUSES, HOLD_STATUSES, RESTRICTION_STATUSES, RING_ROLES, VERDICTS } from "./terms.js";

export const Note = Type.String({
  maxLength: 10_000,
  pattern: "\\S",
  description: "text of 1 to 10,000 characters",
});
export const EntityRef = closed({ kind: choice(ENTITY_KINDS), id: Type.String() });
/** A person, an API key, `policy` or `server`. */
export const ActorSchema = closed({ id: Type.String(), name: Type.String() });

export const AlertSchema = closed({
  number: Type.Integer(),
  code: Type.String(),
  severity: choice(LEVELS),
  trigger: Type.Boolean(),
  entity: EntityRef,
  detail: Type.String(),
  flagging: Type.Optional(closed({ kind: choice(ENTITY_KINDS), seconds: Type.Integer() })),
  hindsight: Type.Optional(Type.Literal(true, { description: "It flags a ring's member, and is in no decision" })),
  time: Time,
  decision_id: Type.String(),
  case_id: nullable(Type.String()),
});

export const CaseSchema = closed({
  id: Type.String(),
  number: Type.Integer(),
  entity: EntityRef,
  status: choice(CASE_STATUSES),
  severity: choice(LEVELS),
  codes: Type.Array(Type.String(), { description: "Those of its alerts, the one that opened it first" }),
  alert_count: Type.Integer(),
  assignee: nullable(ActorSchema),
  verdict: nullable(choice(VERDICTS)),
  opinion: nullable(choice(VERDICTS)),
  opened_at: Time,
  updated_at: Time,
  closed_at: nullable(Time),
});

export const CaseEntrySchema = closed({
  act: choice(CASE_ACTS),
  at: Time,
  actor: ActorSchema,
  note: Type.Optional(Type.String()),
  verdict: Type.Optional(choice(VERDICTS)),
  opinion: Type.Optional(choice(VERDICTS)),
  except: Type.Optional(Type.Array(Type.String())),
  assignee: Type.Optional(nullable(ActorSchema)),
});

export const CaseDetailSchema = closed({
  ...CaseSchema.properties,
  alerts: Type.Array(AlertSchema, { description: "The latest 100, the latest first" }),
  ring: Type.Array(closed({ ...EntityRef.properties, role: choice(RING_ROLES) }), {
    description: "If it is about a ring: what is shared, and then the members, up to 200 in all",
  }),
  history: Type.Array(CaseEntrySchema, { description: "With the comments, the earliest first" }),
});

export const HoldEntrySchema = closed({
  status: choice(HOLD_STATUSES),
  at: Time,
  actor: ActorSchema,
  note: Type.Optional(Type.String()),
});

export const HoldSchema = closed({
  id: Type.String({ description: "That of its event and decision" }),
  status: choice(HOLD_STATUSES),
  created_at: Time,
  expires_at: Time,
  score: Type.Number(),
  reasons: Type.Array(closed({ code: Type.String(), points: Type.Number(), detail: Type.String() })),
  event: Type.Ref("Event"),
  history: Type.Array(HoldEntrySchema),
});

export const RestrictionSchema = closed({
  id: Type.String(),
  entity: EntityRef,
  agent: Type.Optional(Type.String({ description: "It bears only on the entity's events that name this agent" })),
  code: Type.String(),
  reason: Type.String(),
  action: choice(RESTRICTING_ACTIONS),
  types: nullable(Type.Array(Type.String())),
  until_cleared: Type.Boolean({ description: "It ends when the entity passes a step-up, or its case is closed" }),
  while_held: Type.Boolean({ description: "It ends when the hold of its decision does" }),
  status: choice(RESTRICTION_STATUSES),
  decision_id: nullable(Type.String()),
  created_at: Time,
  created_by: ActorSchema,
  expires_at: nullable(Time),
  ended_at: nullable(Time),
  ended_by: nullable(ActorSchema),
  history: Type.Array(
    closed({ act: choice(["extended", "lifted"]), at: Time, actor: ActorSchema, note: Type.Optional(Type.String()) }),
  ),
});

export type ActorJson = Static<typeof ActorSchema>;
export type AlertJson = Static<typeof AlertSchema>;
export type CaseJson = Static<typeof CaseSchema>;
export type CaseEntryJson = Static<typeof CaseEntrySchema>;
export type CaseDetailJson = Static<typeof CaseDetailSchema>;
export type HoldJson = Static<typeof HoldSchema>;
export type RestrictionJson = Static<typeof RestrictionSchema>;
