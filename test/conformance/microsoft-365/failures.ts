import { describe, expect, test } from "vitest";
import { AssayError } from "../../../dist/errors.js";
import { DAY, HOUR, iso, MINUTE, openCollecting } from "../../support/collecting.js";
import { EXCHANGE, failure, forwardingRecord, LOGINS, loginRecord } from "../../support/microsoft-365.js";
import { eventually } from "../../support/receiver.js";

/** A connected tenant, and what publishes a blob of logins with these ids. */
async function openConnected() {
  const desk = await openCollecting();
  const { microsoft, time } = desk;
  await desk.connect();
  let created = time.now;
  const publish = (...ids) => {
    created = Math.max(created, time.now) + 1000;
    const records = ids.map((id) => loginRecord(id, created));
    return microsoft.publish(LOGINS, records, { created });
  };
  return { desk, microsoft, time, publish };
}

describe("when collection from Microsoft 365 fails", () => {
  test("it waits as long as it is told to, keeps what it has, and renews a revoked token", async () => {
    const { desk, microsoft, time, publish } = await openConnected();
    const [, second] = [publish("a"), publish("b"), publish("c")];
    microsoft.before = (_, url) => url.pathname.endsWith(second.id) && failure(429, "AF429", { "retry-after": "1200" });
    expect(await desk.pollAfter(5 * MINUTE)).toMatchObject({
      error: expect.stringContaining("wants fewer requests"),
      next_poll_at: iso(time.now + 20 * MINUTE),
      collected_until: iso(second.created),
      waiting_blobs: 2,
      counts: { events: 1 },
    });
    const asked = microsoft.requests.length;
    time.now += 19 * MINUTE;
    await desk.api.service.microsoft365.poller.startDue();
    expect([(await desk.tenant()).next_poll_at, microsoft.requests.length]).toEqual([iso(time.now + MINUTE), asked]);

    microsoft.before = (operation) => operation === "content" && failure(403, "AF429");
    expect(await desk.pollAfter(MINUTE)).toMatchObject({ failures: 2, next_poll_at: iso(time.now + 2 * MINUTE) });
    expect(microsoft.requests.slice(asked)).toEqual(["list", "content"]);
    microsoft.before = undefined;
    microsoft.tokens.clear();
    expect(await desk.pollAfter(2 * MINUTE)).toMatchObject({ status: "active", counts: { events: 3, repeats: 0 } });
  });

  test("a subscription that cannot start holds up no other, and one that runs already makes no gap", async () => {
    const { desk, microsoft, publish } = await openConnected();
    const onlyLogins = [200, [{ contentType: LOGINS, status: "enabled", webhook: null }]];
    const answers = { list: onlyLogins, start: failure(403, "429") };
    microsoft.before = (operation) => answers[operation];
    publish("a");
    expect(await desk.pollAfter(5 * MINUTE)).toMatchObject({
      error: expect.stringMatching(/Audit.Exchange could not be started.*wants fewer requests/),
      counts: { events: 1 },
    });
    answers.start = undefined;
    expect(await desk.pollAfter(MINUTE)).toMatchObject({ status: "active", gaps: [] });
    expect(microsoft.refusals).toEqual(["AF20024"]);
  });

  test("a broken blob or content type holds up no other, and is tried until it expires", async () => {
    const { desk, microsoft, time, publish } = await openConnected();
    const start = time.now;
    const [cut, absent, huge, expired] = [publish("cut"), publish("absent"), publish("huge"), publish("expired")];
    publish("sound");
    microsoft.publish(EXCHANGE, [forwardingRecord("rule", start)], { created: start });
    const whole = cut.body;
    cut.body = JSON.stringify(whole).slice(0, -20);
    huge.body = `["${"x".repeat(32 * 2 ** 20)}"]`;
    const answers = new Map([
      [absent.id, failure(404, "AF20050")],
      [expired.id, failure(400, "AF20051")],
      [EXCHANGE, failure(500, "AF50000")],
    ]);
    microsoft.before = (_, { pathname, searchParams }) =>
      answers.get(searchParams.get("contentType") ?? pathname.split("/").at(-1));
    const gapAt = ({ created }, reason) => ({ from: iso(created), until: iso(created), reason });
    expect(await desk.pollAfter(5 * MINUTE)).toMatchObject({
      error: "Microsoft's audit API answered 500: it has a fault of its own. Its code is AF50000.",
      collected_until: iso(start),
      waiting_blobs: 2,
      gaps: [gapAt(huge, "too_large"), gapAt(expired, "expired")],
    });
    expect(await desk.eventIds()).toEqual(["sound"]);

    answers.delete(EXCHANGE);
    expect((await desk.pollAfter(3 * HOUR)).error).toContain("broken or cut short");
    cut.body = whole;
    expect((await desk.pollAfter(DAY)).error).toContain("does not have a blob that it listed");
    expect(await desk.eventIds()).toEqual(["sound", "rule", "cut"]);
    expect(await desk.pollAfter(6 * DAY)).toMatchObject({
      status: "active",
      waiting_blobs: 0,
      gaps: [{ reason: "too_large" }, { from: iso(absent.created), until: iso(expired.created) }],
    });

    microsoft.before = (operation, url) => operation === "content" && [200, [], { NextPageUri: url.href }];
    expect((await desk.pollAfter(5 * MINUTE)).error).toContain("pages without an end");
  });

  test("nothing is skipped or stored twice when the store fails in a blob, or the server stops in a poll", async () => {
    const { desk, microsoft, time, publish } = await openConnected();
    const ids = Array.from({ length: 70 }, (_, n) => `n${n}`);
    publish(...ids);
    const { intake } = desk.api.service;
    intake.annotate = (_change, _organization, decided) => {
      if (decided.some(({ event }) => event.id.endsWith("n60"))) throw new AssayError("store_unavailable", "No disk.");
    };
    expect(await desk.pollAfter(5 * MINUTE)).toMatchObject({ error: "No disk.", waiting_blobs: 1 });
    expect(await desk.eventIds()).toEqual(ids.slice(0, 50));
    intake.annotate = (_change, _organization, decided) => {
      if (decided.some(({ event }) => event.id.endsWith("n60"))) throw new Error("A fault of one event.");
    };
    expect(await desk.pollAfter(MINUTE)).toMatchObject({ status: "failing", waiting_blobs: 1 });
    expect(await desk.eventIds()).toEqual(ids.filter((id) => id !== "n60"));

    publish("last");
    const downloads = microsoft.count("audit");
    microsoft.before = (operation) => operation === "audit" && new Promise(() => {});
    time.now += 5 * MINUTE;
    desk.api.service.microsoft365.wake();
    await eventually(() => expect(microsoft.count("audit")).toBe(downloads + 1));
    microsoft.before = undefined;
    desk.api = await desk.api.restart();
    expect(await desk.polled()).toMatchObject({ status: "active", waiting_blobs: 0, counts: { records: 71 } });
    expect((await desk.eventIds()).sort()).toEqual([...ids, "last"].sort());
  });

  test("a poll that hangs is taken over when its lease ends, and then saves nothing", async () => {
    const { desk, microsoft, time, publish } = await openConnected();
    publish("a");
    let answer: (() => void) | undefined;
    microsoft.before = (operation) => operation === "audit" && !answer && new Promise((resolve) => (answer = resolve));
    time.now += MINUTE;
    const hung = desk.api.post(`${desk.path}/poll`);
    await eventually(() => expect(answer).toBeDefined());
    expect((await desk.api.post(`${desk.path}/poll`)).status).toBe(409);
    const { counts } = await desk.pollAfter(3 * MINUTE);
    expect(counts).toMatchObject({ records: 1, events: 1, repeats: 0 });
    answer();
    expect((await hung).body).toMatchObject({ status: "active", counts });
  });
});
