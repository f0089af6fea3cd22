import { type Static, Type } from "@sinclair/typebox";
import { EventSchema } from "../../decisions/schemas.js";
import { LEVELS } from "../../event/measures.js";
import { ACTIONS } from "../../event/status.js";
import { choice, closed, nullable } from "../../http/schemas.js";
import { BegunSchema } from "../step-up/schemas.js";
import { MAX_SNAPSHOT_URL_LENGTH } from "./snapshot.js";

const text = (maxLength: number, description = `text of 1 to ${maxLength} characters`) =>
  Type.Optional(Type.String({ minLength: 1, maxLength, description }));

/** These go into the event's metadata, where the signing pack and the notices read them. */
export const DocumentFields = closed({
  document_sensitivity: Type.Optional(choice(["low", "medium", "high"])),
  document_type: text(100),
  document_title: text(200),
  signer_role: text(100),
  snapshot_url: text(MAX_SNAPSHOT_URL_LENGTH, `a URL of up to ${MAX_SNAPSHOT_URL_LENGTH} characters`),
});

export const OwnFields = closed({ ...DocumentFields.properties, return_url: text(2000) });

/** The names that a signing platform uses, for fields of the event. */
export const ALIASES = { signer_id: "signer", document_id: "document", device_id: "device" } as const;

export const RiskRequestSchema = closed({
  ...EventSchema.properties,
  type: Type.Optional(choice(["signing", "login", "account_change"], "signing by default")),
  ...Object.fromEntries(Object.entries(ALIASES).map(([alias, name]) => [alias, text(256, `The same as ${name}`)])),
  ...OwnFields.properties,
});

export const RiskSchema = closed({
  risk_score: Type.Integer({ minimum: 0, maximum: 100 }),
  risk_level: choice(LEVELS),
  reason_codes: Type.Array(Type.String()),
  device_id: nullable(Type.String()),
  ttl: Type.Integer({ description: "For how many seconds the score may be shown without asking again" }),
  decision_id: Type.String(),
  action: choice(ACTIONS, "Go ahead only on allow"),
  quarantined: Type.Boolean({ description: "Whether the document is locked, by this signature or an earlier one" }),
  step_up: nullable(BegunSchema),
});

export type OwnFieldsJson = Static<typeof OwnFields>;
export type RiskJson = Static<typeof RiskSchema>;
