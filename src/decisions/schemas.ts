import { type TSchema, Type } from "@sinclair/typebox";
import { ENTITY_KINDS } from "../event/event.js";
import { FIELD_NAMES, FIELDS, type Field } from "../event/fields.js";
import { LEVELS } from "../event/measures.js";
import { ACTIONS } from "../event/status.js";
import { choice, closed, nullable, Time } from "../http/schemas.js";
import { AlertSchema, RestrictionSchema } from "../review/schemas.js";
import { OfferSchema } from "../takeover/step-up/schemas.js";
import { EVENTS_READ, MAX_LINKS } from "./entities.js";

function fieldSchema(name: string, { type, expected: description, options }: Field): TSchema {
  if (options !== undefined) return choice(options);
  if (name === "amount") return Type.Union([Type.String(), Type.Number()], { description });
  const kinds = { text: "string", time: "string", number: "number", boolean: "boolean", object: "object" };
  const more = { time: { format: "date-time" }, object: { additionalProperties: true } }[type as string];
  return Type.Unsafe({ type: kinds[type], description, ...more });
}

export const EventSchema = Type.Object(
  Object.fromEntries(
    FIELD_NAMES.map((name) => {
      const schema = fieldSchema(name, FIELDS[name]);
      return [name, name === "type" ? schema : Type.Optional(schema)];
    }),
  ),
  { $id: "Event", additionalProperties: false },
);

const Reasons = Type.Array(closed({ code: Type.String(), points: Type.Number(), detail: Type.String() }));
const Score = Type.Number({ minimum: 0, maximum: 100 });
const Features = Type.Object(
  {},
  { additionalProperties: Type.Union([Type.Number(), Type.String(), Type.Boolean(), Type.Null()]) },
);

const RestrictionOrder = closed({
  ...Type.Pick(RestrictionSchema, ["code", "entity", "action", "types"]).properties,
  seconds: nullable(Type.Integer()),
  until_cleared: Type.Optional(Type.Literal(true)),
  while_held: Type.Optional(Type.Literal(true)),
  detail: Type.String(),
});

export const DecisionSchema = Type.Object(
  {
    id: Type.String(),
    action: choice(ACTIONS),
    score: Score,
    level: choice(LEVELS),
    reasons: Reasons,
    features: Features,
    policy: closed({ name: Type.String(), version: Type.Integer() }),
    rule: Type.Optional(closed({ pack: Type.String(), line: Type.Integer(), text: Type.String() })),
    check: Type.Optional(Type.String({ description: "The check on an agent, a mandate or a credential that decided" })),
    would_have: Type.Optional(choice(ACTIONS, "It was only monitored, and allowed in place of this")),
    alerts: Type.Optional(
      Type.Array(Type.Pick(AlertSchema, ["code", "entity", "severity", "trigger", "detail", "flagging"])),
    ),
    restrictions: Type.Optional(Type.Array(RestrictionOrder, { description: "Those that it set or extended" })),
    step_up: Type.Optional(OfferSchema),
    warnings: Type.Optional(Type.Array(closed({ code: Type.String(), detail: Type.String() }))),
    degraded: Type.Optional(Type.Literal(true, { description: "It was made without the windows" })),
    imported: Type.Optional(Type.Literal(true, { description: "Its event was loaded as history" })),
    event: Type.Optional(Type.Ref("Event")),
    received_at: Type.Optional(Time),
    facts: Type.Optional(Type.Object({}, { additionalProperties: true })),
  },
  { $id: "Decision" },
);

export const EntitySchema = closed({
  kind: choice(ENTITY_KINDS),
  id: Type.String(),
  as_of: Time,
  features: Features,
  risk: Type.Object(
    { score: Score, level: choice(LEVELS), reasons: Reasons },
    { description: `The signals of the last 24 hours, among the entity's latest ${EVENTS_READ} events.` },
  ),
  links: Type.Array(
    closed({ kind: choice(ENTITY_KINDS), id: Type.String(), events: Type.Integer(), last_seen: Time }),
    {
      description: `Up to ${MAX_LINKS} entities that share those events, the latest first.`,
    },
  ),
  restrictions: Type.Array(RestrictionSchema, { description: "Those in force" }),
});
