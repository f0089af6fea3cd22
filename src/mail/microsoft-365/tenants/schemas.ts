import { type Static, Type } from "@sinclair/typebox";
import { choice, closed, Duration, Name, nullable, Time } from "../../../http/schemas.js";
import { POLL_FIELDS } from "../../../outbound/polling/settings.js";
import { BACKFILLS, CLOUDS, GAP_REASONS } from "./terms.js";

const Guid = Type.String({
  pattern: "^[0-9A-Fa-f]{8}(-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}$",
  description: "a GUID, as on the app registration's overview",
});
const Secret = Type.String({ pattern: "^[!-~]{1,1000}$", description: "the secret's value, without a space" });
const Origin = nullable(Type.String({ maxLength: 300, description: "a URL such as https://proxy.example" }));
const count = (description: string) => Type.Integer({ description });

export const TenantChanges = Type.Partial(
  closed({
    name: Name,
    enabled: Type.Boolean({ description: "true or false" }),
    client_id: Guid,
    client_secret: Secret,
    cloud: choice(CLOUDS),
    login_url: Origin,
    api_url: Origin,
    interval: Duration,
  }),
);

export const NewTenant = closed({
  ...TenantChanges.properties,
  name: Name,
  tenant_id: Guid,
  client_id: Guid,
  client_secret: Secret,
  backfill: Type.Optional(choice(BACKFILLS)),
});

export const TenantSchema = closed({
  id: Type.String(),
  name: Type.String(),
  tenant_id: Type.String(),
  client_id: Type.String(),
  cloud: choice(CLOUDS),
  login_url: nullable(Type.String()),
  api_url: nullable(Type.String()),
  backfill: choice(BACKFILLS),
  enabled: Type.Boolean(),
  status: choice(["connecting", "active", "failing", "paused"]),
  ...POLL_FIELDS,
  collected_until: nullable(Time, "What Microsoft has listed as published before this is taken, but for the gaps"),
  waiting_blobs: count("Listed, and not yet taken"),
  counts: closed({
    records: count("All that were read"),
    skipped: count("Records that make no event"),
    events: count("New events"),
    repeats: count("Events that were stored already"),
    refused: count("Events that could not be taken"),
  }),
  last_refusal: nullable(Type.String()),
  gaps: Type.Array(closed({ from: Time, until: Time, reason: choice(GAP_REASONS) })),
  created_at: Time,
});

export type TenantJson = Static<typeof TenantSchema>;
