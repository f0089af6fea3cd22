import { type Static, Type } from "@sinclair/typebox";
import { ACTIONS } from "../../event/status.js";
import { choice, closed, nullable, Time } from "../../http/schemas.js";
import { ActorSchema, HoldSchema } from "../../review/schemas.js";
import { BLOCK_KINDS, LINK_FAULTS } from "../content/findings.js";
import {
  ENFORCEMENT_STATUSES,
  MAIL_ACTIONS,
  MAIL_LEVELS,
  MESSAGE_STATUSES,
  RECIPIENT_STATUSES,
  SENT_BY,
} from "./terms.js";

const { score, reasons, history } = HoldSchema.properties;
const Text = nullable(Type.String());
const Mark = Type.Optional(Type.Literal(true));

export const MessageSchema = closed({
  id: Type.String({ description: "Also that of its decision, and of its hold if it was quarantined" }),
  status: choice(MESSAGE_STATUSES),
  sender: Type.String({ description: "The event's user" }),
  mail_from: Type.String({ description: "The envelope's sender, which is empty in a bounce" }),
  header_from: Type.String(),
  recipients: Type.Array(closed({ address: Type.String(), status: choice(RECIPIENT_STATUSES), reply: Text })),
  subject: Type.String(),
  message_id: Text,
  size: Type.Integer(),
  sent_by: choice(SENT_BY),
  action: choice(ACTIONS),
  score,
  reasons,
  enforcement_id: Text,
  has_content: Type.Boolean({ description: "Whether it can be previewed and downloaded" }),
  received_at: Time,
  updated_at: Time,
  expires_at: nullable(Time, "When it is rejected, if it is still in quarantine"),
  history,
});

export const PreviewSchema = closed({
  headers: Type.Array(closed({ name: Type.String(), value: Type.String() })),
  text: Text,
  blocks: nullable(
    Type.Array(
      closed({
        kind: choice(BLOCK_KINDS),
        runs: Type.Array(
          closed({
            text: Type.String(),
            bold: Mark,
            italic: Mark,
            hidden: Mark,
            image: Mark,
            target: Type.Optional(Type.String()),
          }),
        ),
      }),
    ),
  ),
  links: Type.Array(
    closed({
      url: Type.String(),
      host: Type.String(),
      faults: Type.Array(choice(LINK_FAULTS)),
      poses_as: Text,
      threat_confidence: Type.Number({ description: "What the threat feeds say of it now, from 0 to 1" }),
    }),
  ),
  attachments: Type.Array(closed({ name: Text, type: Type.String(), size: Type.Integer() })),
  truncated: Type.Boolean(),
});

export const EnforcementSchema = closed({
  id: Type.String(),
  sender: Type.String(),
  status: choice(ENFORCEMENT_STATUSES),
  level: choice(MAIL_LEVELS),
  action: choice(MAIL_ACTIONS),
  decision_id: Type.String({ description: "Of the latest message that started, raised or extended it" }),
  score,
  reasons,
  message_count: Type.Integer(),
  quarantined_count: Type.Integer({ description: "Those of its messages that still wait" }),
  started_at: Time,
  expires_at: Time,
  ended_at: nullable(Time),
  ended_by: nullable(ActorSchema),
  note: Text,
});

const Level = nullable(
  closed({
    action: choice(MAIL_ACTIONS),
    time_in_force: Type.String({ description: "a duration from 1h to 7d" }),
  }),
);

const Stored = {
  enabled: Type.Boolean({ description: "true or false" }),
  levels: closed({ low: Level, medium: Level, high: Level }),
  approvers: Type.Array(Type.String(), { maxItems: 50, description: "a list of up to 50 people's ids" }),
  domains: Type.Array(Type.String({ maxLength: 253 }), { maxItems: 200, description: "a list of up to 200 domains" }),
};

export const SettingsChange = Type.Partial(closed({ ...Stored, levels: Type.Partial(Stored.levels) }));

export const SettingsSchema = closed({
  ...Stored,
  eligible_approvers: Type.Array(ActorSchema, { description: "The people who may act on mail" }),
  server: closed({ has_upstream: Type.Boolean(), sends_mail: Type.Boolean(), max_size: Type.Integer() }),
});

export type MessageJson = Static<typeof MessageSchema>;
export type PreviewJson = Static<typeof PreviewSchema>;
export type EnforcementJson = Static<typeof EnforcementSchema>;
export type SettingsChangeJson = Static<typeof SettingsChange>;
export type SettingsJson = Static<typeof SettingsSchema>;
