import { type Static, Type } from "@sinclair/typebox";
import { refusal } from "../../../errors.js";
import { DAY_MS } from "../../../event/time.js";
import { closed, Duration } from "../../../http/schemas.js";
import type { Organization } from "../../../organizations/organization.js";
import type { AddressGuard } from "../../../outbound/address-guard.js";
import { readIntervalMs } from "../../../outbound/polling/settings.js";
import type { Change } from "../../../store/change.js";
import type { Connection } from "./pages.js";
import { findPoll } from "./poller.js";

const DEFAULT_INTERVAL = "15m";
const line = (length: number) =>
  Type.String({ pattern: `^[^\\u0000-\\u001f]{1,${length}}$`, description: `one line of up to ${length} characters` });

export const TaxiiInput = closed({
  url: line(2000),
  username: Type.Optional(line(256)),
  password: Type.Optional(line(1000)),
  token: Type.Optional(Type.String({ pattern: "^[!-~]{1,4000}$", description: "ASCII text without a space" })),
  interval: Type.Optional(Duration),
});

export interface TaxiiSettings {
  connection: Connection;
  intervalMs: number;
}

export async function readTaxii(
  { interval = DEFAULT_INTERVAL, ...connection }: Static<typeof TaxiiInput>,
  guard: AddressGuard,
): Promise<TaxiiSettings> {
  const refuse = (field: string, fault: string): never => {
    throw refusal(`taxii.${field}`, fault);
  };
  const { pathname } = await guard.checkUrl(connection.url, "taxii.url");
  if (!/\/collections\/[^/]+(?:\/objects)?\/?$/.test(pathname)) {
    refuse("url", "must be that of a collection, such as https://taxii.example/api1/collections/ID/");
  }
  const { username, password, token } = connection;
  if (token !== undefined && (username ?? password) !== undefined) refuse("token", "excludes a username and password");
  if (password !== undefined && username === undefined) refuse("username", "is required with a password");
  return { connection, intervalMs: readIntervalMs("taxii.interval", interval, 7 * DAY_MS) };
}

/** The first poll is due at once. The cursor stays for as long as the URL does. */
export async function setTaxii(
  { writes, database, now }: Change,
  { id, surroundings: { vault } }: Organization,
  source: string,
  settings: TaxiiSettings | null,
): Promise<void> {
  const name = { organization: id, source };
  const before = await findPoll(database, name);
  writes.execute(database.deleteFrom("threat_polls").where((row) => row.and(name)));
  if (settings === null) return;
  const { connection, intervalMs } = settings;
  const kept =
    before && (JSON.parse(vault.unpack(before.connection)) as Connection).url === connection.url ? before : undefined;
  writes.insert("threat_polls", {
    ...name,
    connection: vault.pack(JSON.stringify(connection)),
    interval_ms: intervalMs,
    added_after: kept?.added_after ?? null,
    due_at: now,
    lease: null,
    polled_at: kept?.polled_at ?? null,
    succeeded_at: kept?.succeeded_at ?? null,
    failures: 0,
    error: null,
  });
}
