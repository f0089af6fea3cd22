import { Type } from "@sinclair/typebox";
import { page } from "../../../http/schemas.js";
import type { Organization } from "../../../organizations/organization.js";
import { forStatuses } from "../../../review/desk.js";
import type { HoldParts } from "../../../review/holds/ruling.js";
import { senderOf } from "../addresses.js";
import type { OutboundMail } from "../outbound-mail.js";

export interface RouteParts extends HoldParts {
  outboundMail: OutboundMail;
}

export const Sender = Type.Optional(Type.String({ minLength: 1, maxLength: 256, description: "an address" }));

export function senderToken({ surroundings }: Organization, address: string): string {
  return surroundings.vault.token(senderOf(address.trim()));
}

/** A page of rows with any of the statuses, the latest first. */
export function pageByStatus<Status, Row extends { sequence: number }>(
  query: { status?: Status[]; limit?: number; cursor?: string },
  fetch: (status: Status | undefined, before: number, limit: number) => Promise<Row[]>,
  describe: (rows: Row[]) => Promise<unknown[]>,
): ReturnType<typeof page> {
  return page(
    query,
    async (before = Number.MAX_SAFE_INTEGER, limit) => {
      const latestFirst = (a: Row, b: Row): number => b.sequence - a.sequence;
      const rows = (await forStatuses(query.status, (status) => fetch(status, before, limit), latestFirst)).slice(
        0,
        limit,
      );
      const shown = await describe(rows);
      return rows.map(({ sequence }, index) => ({ sequence, shown: shown[index] }));
    },
    ({ sequence }) => sequence,
    ({ shown }) => shown,
  );
}
