import { type Static, Type } from "@sinclair/typebox";
import { choice, closed, Duration, nullable, Time } from "../../../http/schemas.js";
import { POLL_FIELDS } from "../../../outbound/polling/settings.js";
import { INDICATOR_STATUSES } from "../intel.js";
import { SOURCE_NAME, SOURCE_NAME_FORM } from "../source.js";
import { ADVISORY, FEED_FORMATS, IDENTIFIER_TYPES, SIGNAL_TYPES, SKIP_REASONS } from "../terms.js";

const KINDS = [...IDENTIFIER_TYPES, "platform"] as const;
const Count = Type.Integer();
const Text = nullable(Type.String());

export const Share = Type.Number({ minimum: 0, maximum: 1, description: "a number from 0 to 1" });
export const SourceName = Type.String({ pattern: SOURCE_NAME.source, description: SOURCE_NAME_FORM });
export const SourceParams = closed({ name: Type.String() });

export const Settings = closed({
  weight: Share,
  enabled: Type.Boolean({ description: "true or false" }),
  confidence: Share,
  signal_type: nullable(choice(SIGNAL_TYPES)),
  identifier_type: nullable(choice(IDENTIFIER_TYPES)),
  expires_after: nullable(Duration),
});

export const Report = closed({
  format: choice(FEED_FORMATS),
  records: Count,
  added: Count,
  updated: Count,
  unchanged: Count,
  withdrawn: Count,
  removed: Count,
  types: closed(Object.fromEntries(KINDS.map((kind) => [kind, Type.Optional(Count)]))),
  skipped: Type.Array(
    closed({
      reason: choice(Object.keys(SKIP_REASONS)),
      detail: Type.String(),
      count: Count,
      records: Type.Array(Count, { description: "The first ten, by their number from 1" }),
    }),
  ),
});

export const SourceSchema = closed({
  name: Type.String(),
  ...Settings.properties,
  status: choice(["active", "failing", "disabled"]),
  indicators: Type.Integer({ description: "Those that are stored, of any status" }),
  shared_keys: Type.Array(closed({ id: Type.String(), created_at: Time })),
  taxii: nullable(
    closed({
      url: Type.String({ description: "Without its query, which may hold a secret" }),
      authentication: choice(["none", "basic", "bearer"]),
      added_after: Text,
      ...POLL_FIELDS,
    }),
  ),
  fed_at: nullable(Time),
  last_report: nullable(Report),
  created_at: Time,
});

export const IndicatorSchema = closed({
  id: Type.String(),
  source: Type.String(),
  type: choice(KINDS),
  signal_type: choice([...SIGNAL_TYPES, ADVISORY]),
  status: choice(INDICATOR_STATUSES),
  confidence: Share,
  weight: Share,
  platform: Text,
  reference: Text,
  valid_from: Time,
  valid_until: nullable(Time),
  received_at: Time,
  withdrawn_at: nullable(Time),
  revoked_at: nullable(Time),
  revoked_by: Text,
  key_version: Count,
});

export const LookupSchema = closed({
  type: choice(IDENTIFIER_TYPES),
  confidence: Share,
  indicators: Type.Array(IndicatorSchema),
});

export const KeySchema = closed({ version: Count, current: Type.Boolean(), indicators: Count, created_at: Time });

export type ThreatSourceJson = Static<typeof SourceSchema>;
export type ThreatIndicatorJson = Static<typeof IndicatorSchema>;
export type ThreatLookupJson = Static<typeof LookupSchema>;
export type ThreatKeyJson = Static<typeof KeySchema>;
export type ThreatReportJson = Static<typeof Report>;
