import type { Fresh } from "../../decisions/event-log.js";
import type { Gatekeeper } from "../../decisions/gatekeeper.js";
import type { Gate } from "../../engine/gate.js";
import type { Draft } from "../../event/event.js";
import type { Organization } from "../../organizations/organization.js";
import { forValues } from "../../review/desk.js";
import type { Change } from "../../store/change.js";
import { senderLock } from "./enforcements.js";
import { Filing, type Parcel } from "./filing.js";
import { MailGate, type Standings } from "./gate.js";
import type { MailParts } from "./parts.js";
import { readMailSettings } from "./settings.js";

/**
 * Puts the events of messages through a mail gate, and all others through `inner`. Nothing is cached: each group reads
 * under its senders' locks, so an enforcement or a release holds from the next message on every node.
 */
export function withMailGate(inner: Gatekeeper, parts: MailParts, parcels: WeakMap<Draft, Parcel>): Gatekeeper {
  return async (change, organization, admitted) => {
    const gates = await inner(change, organization, admitted);
    const mail = admitted.filter(({ event }) => event.type === "mail" && parcels.has(event));
    if (mail.length === 0) return gates;
    const tokens = mail.map(({ event }) => organization.surroundings.vault.token(event.user as string));
    const standings = await lockAndRead(change, organization, [...new Set(tokens)].sort());
    let gate: MailGate;
    return {
      newGate(): Gate {
        const other = gates?.newGate();
        gate = new MailGate(organization, standings, change.now);
        return {
          describe: (event) => (parcels.has(event) ? gate : other)?.describe(event),
          enter: (arrival) => (parcels.has(arrival.event) ? gate : other)?.enter(arrival),
        };
      },
      async record() {
        await gates?.record();
        await new Filing(parts, change, organization, gate).file(mail as Fresh[], parcels);
      },
    };
  };
}

async function lockAndRead(change: Change, organization: Organization, tokens: string[]): Promise<Standings> {
  const { database, transaction, now } = change;
  for (const token of tokens) await transaction.lock(senderLock(token));
  const rows = await forValues(tokens, (part) =>
    database
      .selectFrom("mail_enforcements")
      .selectAll()
      .where("token", "in", part)
      .where("status", "!=", "expired")
      .orderBy("started_at")
      .execute(),
  );
  const active = rows.filter(({ status, expires_at }) => status === "active" && expires_at > now);
  const released = rows.filter(({ status }) => status === "released");
  return {
    settings: await readMailSettings(database, organization),
    active: new Map(active.map((row) => [row.token, row])),
    releasedAt: new Map(released.map(({ token, ended_at }) => [token, ended_at as number])),
  };
}
