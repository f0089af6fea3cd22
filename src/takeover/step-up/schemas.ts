import { type Static, Type } from "@sinclair/typebox";
import { choice, closed, nullable, Time } from "../../http/schemas.js";
import { FAILURES, METHODS, OBSTACLES, STATUSES } from "./terms.js";

const Methods = Type.Array(choice(METHODS), { description: "Those that are safe for this user, the best first" });
const Masked = Type.Optional(Type.String());

export const OfferSchema = closed({
  methods: Methods,
  help_url: Type.Optional(Type.String({ description: "Where the user turns if there is none" })),
});

export const StepUpSchema = closed({
  id: Type.String(),
  decision_id: Type.String(),
  user: Type.String(),
  event_type: Type.String(),
  status: choice(STATUSES),
  methods: Methods,
  contacts: Type.Object({ email: Masked, sms: Masked }, { description: "Where a code would go, masked" }),
  withheld: Type.Array(closed({ method: choice(METHODS), reason: choice(OBSTACLES) }), {
    description: "The user's other methods. The reasons are for your staff, and would help an intruder.",
  }),
  method: nullable(choice(METHODS, "The one that was answered last")),
  attempts_left: Type.Integer(),
  failure: nullable(choice(FAILURES)),
  help_url: nullable(Type.String()),
  created_at: Time,
  expires_at: Time,
  finished_at: nullable(Time),
});

export const BegunSchema = closed({
  ...StepUpSchema.properties,
  url: nullable(Type.String({ description: "The hosted page, if the server has a --public-url" })),
});

export type StepUpJson = Static<typeof StepUpSchema>;
export type BegunJson = Static<typeof BegunSchema>;
