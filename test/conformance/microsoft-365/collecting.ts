import { describe, expect, test } from "vitest";
import { DAY, HOUR, iso, MINUTE, openCollecting } from "../../support/collecting.js";
import { EXCHANGE, forwardingRecord, LOGINS, loginRecord } from "../../support/microsoft-365.js";
import { query } from "../../support/server.js";

describe("collecting from Microsoft 365", () => {
  test.each([
    ["history", ["old", "new"], ["bo@corp.example"]],
    ["live", ["old", "new"], ["ann@corp.example", "bo@corp.example"]],
    ["none", ["new"], ["bo@corp.example"]],
  ])("with backfill %s takes %j, and opens cases on %j", async (backfill, ids, people) => {
    const desk = await openCollecting();
    const { microsoft, time } = desk;
    microsoft.publish(EXCHANGE, [forwardingRecord("old", time.now - 6.9 * DAY)], { created: time.now - 6.8 * DAY });
    await desk.connect({ backfill });
    // It happened before the connection, and is published after it.
    const late = forwardingRecord("new", time.now - MINUTE, "bo@corp.example");
    microsoft.publish(EXCHANGE, [late], { created: time.now + MINUTE });
    expect(await desk.pollAfter(7 * HOUR)).toMatchObject({ status: "active", gaps: [] });
    expect(await desk.eventIds()).toEqual(ids);
    expect((await desk.api.list("cases")).map(({ entity }) => entity.id).sort()).toEqual(people);
    expect(microsoft.refusals).toEqual([]);
  });

  test("takes each record once and in time order, over pages, late blobs, repeats and bad records", async () => {
    const desk = await openCollecting();
    const { microsoft, time } = desk;
    await desk.connect();
    const start = time.now;
    const login = (minute) => loginRecord(`m${minute}`, start + minute * MINUTE);
    const created = start + 10 * MINUTE;
    for (const minutes of [[9, 2], [7], [1, 2], [5], [3]]) microsoft.publish(LOGINS, minutes.map(login), { created });
    const odd = [
      { ...login(1), UserId: "someone@else.example" },
      { ...login(8), CreationTime: "yesterday" },
      { ...login(8), Operation: "MailItemsAccessed", Deep: JSON.parse("[".repeat(40) + "]".repeat(40)) },
      login(600),
      null,
    ];
    microsoft.publish(EXCHANGE, [...odd, forwardingRecord("m4", start + 4 * MINUTE)], { created });
    microsoft.publish(LOGINS, [login(6)], { created, listedFrom: created + HOUR });
    microsoft.publish(LOGINS, [login(0), login(9)], { created, listedFrom: created + 5 * HOUR });

    expect(await desk.pollAfter(11 * MINUTE)).toMatchObject({
      status: "active",
      collected_until: iso(time.now),
      next_poll_at: iso(time.now + 5 * MINUTE),
      counts: { records: 13, skipped: 2, events: 7, repeats: 1, refused: 3 },
      last_refusal: expect.stringContaining("five minutes ahead"),
    });
    expect(await desk.eventIds()).toEqual(["m1", "m2", "m3", "m4", "m5", "m7", "m9"]);
    expect(microsoft.count("token")).toBe(1);
    expect((await desk.pollAfter(HOUR)).counts.events).toBe(8);
    expect((await desk.pollAfter(3 * HOUR)).counts.events).toBe(8);
    // Only the listing of all seven days finds the last.
    expect((await desk.pollAfter(2 * HOUR)).counts).toMatchObject({ records: 16, events: 9, repeats: 2 });
    expect(["audit", "token", "start"].map(microsoft.count)).toEqual([8, 4, 0]);

    await desk.pollAfter(6 * DAY);
    expect(await desk.pollAfter(3 * DAY)).toMatchObject({ counts: { records: 16 }, gaps: [] });
    expect([await query(desk.api.data, "select * from microsoft_365_blobs"), microsoft.refusals]).toEqual([[], []]);
  });

  test("reports what is lost to a stopped subscription, and to an outage of over seven days", async () => {
    const desk = await openCollecting({ isSubscribed: false });
    const { microsoft, time } = desk;
    const start = time.now;
    expect((await desk.connect()).gaps).toEqual([]);
    microsoft.subscriptions.delete(EXCHANGE);
    const stopped = { from: iso(start), until: iso(start + HOUR), reason: "subscription_stopped" };
    expect(await desk.pollAfter(HOUR)).toMatchObject({ status: "active", gaps: [stopped] });

    await desk.api.stop();
    for (const day of [1, 4, 8]) {
      microsoft.publish(EXCHANGE, [loginRecord(`day${day}`, start + day * DAY)], { created: start + day * DAY });
    }
    time.now = start + 9 * DAY;
    desk.api = await desk.api.restart();
    const expired = { from: iso(start + HOUR), until: iso(start + 2 * DAY + 15 * MINUTE), reason: "expired" };
    expect(await desk.polled()).toMatchObject({ collected_until: iso(time.now), gaps: [stopped, expired] });
    expect([await desk.eventIds(), microsoft.refusals]).toEqual([["day4", "day8"], []]);
    expect(desk.api.service.logged).toEqual([expect.stringContaining(`are lost from ${expired.from}`)]);
  });
});
