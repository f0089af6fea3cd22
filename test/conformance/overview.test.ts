import { expect, test } from "vitest";
import { HOUR, openDesk } from "../support/desk.js";
import { payment } from "../support/server.js";

test("the overview counts decisions by step and reason, across a restart, and each reason finds its decisions", async () => {
  let api = await openDesk();
  const empty = { allow: 0, challenge: 0, review: 0, block: 0, latency_p50_ms: null, latency_p99_ms: null };
  const overview = async (range) => (await api.get(`/v1/overview?range=${range}`)).body;
  expect(await overview("1h")).toMatchObject({ step_seconds: 60, totals: empty, reasons: [] });
  // Enough for SQLite to index the first of them, and not the last.
  await api.post(
    "/v1/events",
    Array.from({ length: 1100 }, (_, index) => payment({ amount: index % 500 ? "1" : "500" })),
  );
  await api.pass(2 * HOUR);
  for (const _ of ["first", "repeated"]) await api.act("trigger", { id: "held", amount: "500" });
  api = await api.restart();
  await api.act("restrict");

  const day = await overview("24h");
  expect(day.series).toHaveLength(24);
  expect(day.series.slice(-3)).toMatchObject([
    { start: "2026-05-06T10:00:00.000Z", allow: 1097, review: 3 },
    empty,
    { allow: 0, review: 1, block: 1 },
  ]);
  expect(day.reasons).toEqual([
    { code: "large", count: 4 },
    { code: "restricted", count: 1 },
  ]);
  expect(day.waiting).toEqual({ cases: 1, holds: 4, mail: 0, approvals: 0, restrictions: 1 });
  expect(day.totals.latency_p99_ms).toBeGreaterThan(0);
  for (const range of ["7d", "30d"]) expect((await overview(range)).totals).toEqual(day.totals);
  expect((await overview("1h")).totals).toMatchObject({ allow: 0, review: 1, block: 1 });
  expect((await api.list("decisions?reason=large")).map(({ action }) => action)).toEqual(Array(4).fill("review"));
  expect(await api.list("decisions?reason=restricted&card=c1")).toHaveLength(1);
  expect((await api.get("/v1/decisions?reason=a'b")).body.field).toBe("reason");
});
