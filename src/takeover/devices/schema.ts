import { type Static, Type } from "@sinclair/typebox";
import { closed, nullable, Time } from "../../http/schemas.js";

export const MAX_EVENTS_READ = 10_000;
export const MAX_USERS = 100;

export const DeviceSchema = closed({
  id: Type.String(),
  first_seen: nullable(Time),
  last_seen: nullable(Time),
  successful_auth_count: Type.Integer({ description: "Its logins that neither failed nor were blocked" }),
  failed_auth_count: Type.Integer({ description: "Its logins that failed or were blocked" }),
  associated_user_ids: Type.Array(Type.String(), {
    description: `Up to ${MAX_USERS} users and signers, the latest first. A failed login associates nobody.`,
  }),
  blacklist_flag: Type.Boolean(),
  reputation: nullable(Type.Number(), "The feature device_reputation, or null if the policy has none"),
  truncated: Type.Boolean({ description: `The counts and users are those of its latest ${MAX_EVENTS_READ} events.` }),
});

export type DeviceJson = Static<typeof DeviceSchema>;
