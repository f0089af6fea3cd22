import { page } from "../http/schemas.js";
import { forStatuses } from "./desk.js";

/** A page of rows with any of the statuses, from the highest position down. */
export function pageByStatus<Status, Row>(
  query: { status?: Status[]; limit?: number; cursor?: string },
  positionOf: (row: Row) => number,
  fetch: (status: Status | undefined, before: number, limit: number) => Promise<Row[]>,
  describe: (rows: Row[]) => Promise<unknown[]>,
): ReturnType<typeof page> {
  return page(
    query,
    async (before = Number.MAX_SAFE_INTEGER, limit) => {
      const found = await forStatuses(
        query.status,
        (status) => fetch(status, before, limit),
        (a, b) => positionOf(b) - positionOf(a),
      );
      const rows = found.slice(0, limit);
      const shown = await describe(rows);
      return rows.map((row, index) => ({ position: positionOf(row), shown: shown[index] }));
    },
    ({ position }) => position,
    ({ shown }) => shown,
  );
}
