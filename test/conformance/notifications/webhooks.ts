import { describe, expect, test } from "vitest";
import { forgetBefore, reviewPending } from "../../../dist/notifications/delivery-log.js";
import { openNotifying, PUBLIC_URL } from "../../support/notifying.js";
import { addChannel, addWebhook, eventually, startReceiver, verified } from "../../support/receiver.js";
import { openTestService, query, spoil } from "../../support/server.js";

const HOUR_MS = 3_600_000;
const BOT_TOKEN = "123456:a-token-that-only-tests-use";

const actsOf = async ({ data }) =>
  (await query(data, "select entry from audit order by position"))
    .map(({ entry }) => JSON.parse(entry).kind)
    .filter((kind) => /^(channel|delivery)\./.test(kind));

describe("channels", () => {
  test("keep their secrets, check their input, and belong to one organization", async () => {
    const api = await openNotifying();
    const { url } = await startReceiver();
    const hook = await addChannel(api, { url: `${url}/in-a-path` });
    const slack = await addChannel(api, { kind: "slack", url: `${url}/secret-of-slack` });
    const bot = await addChannel(api, { kind: "telegram", bot_token: BOT_TOKEN, chat_id: "-100", enabled: false });
    expect(hook).toMatchObject({
      url: `${url}/in-a-path`,
      default_events: true,
      secret: expect.stringMatching(/^whsec_/),
    });
    expect(hook.events).toContain("restriction.lifted");
    expect(slack).toMatchObject({
      target: `${url}/…`,
      events: expect.arrayContaining(["case.opened", "hold.created"]),
    });
    expect(slack.events).not.toContain("restriction.lifted");
    expect(bot).toMatchObject({ target: "-100", enabled: false, disabled_reason: "by_hand" });

    await api.notify("case.opened", { data: { card: "a-private-card" }, title: "a-private-title" });
    const delivery = await api.attempted(hook);
    const tables = ["channels", "notices", "deliveries", "audit"];
    const stored = JSON.stringify(await Promise.all(tables.map((name) => query(api.data, `select * from ${name}`))));
    const shown = (await api.get("/v1/channels")).text + JSON.stringify([slack, bot]);
    for (const secret of [hook.secret, "secret-of-slack", BOT_TOKEN]) expect(shown + stored).not.toContain(secret);
    expect(stored).not.toMatch(/in-a-path|a-private/);

    for (const [fields, field, detail] of [
      [{}, "url", 'needs "url"'],
      [{ url, chat_id: "1" }, "chat_id", 'takes no "chat_id"'],
      [{ url: "ftp://127.0.0.1/" }, "url", "https://"],
      [{ url: url.replace("//", "//user:word@") }, "url", "user name or password"],
      [{ url, events: ["case.opend"] }, "events", "case.opened"],
      [{ kind: "email", to: ["risk@example.com"] }, "kind", "--mail-server"],
      [{ kind: "email", to: ["risk@example.com\r\nBcc: other@example.com"] }, "to.0", "an address"],
      [{ kind: "telegram", bot_token: `${BOT_TOKEN}/../x`, chat_id: "1" }, "bot_token", "token"],
    ]) {
      const { status, body } = await api.post("/v1/channels", { kind: "webhook", name: "n", ...fields });
      expect({ status, ...body }).toMatchObject({ status: 400, field, detail: expect.stringContaining(detail) });
    }
    expect((await api.post(`/v1/channels/${slack.id}/secret`, {})).status).toBe(409);
    expect((await api.post(`/v1/channels/${bot.id}/test`)).status).toBe(409);

    const blind = api.as((await api.post("/v1/keys", { name: "k", scopes: ["notifications"] })).body.api_key);
    expect((await blind.post("/v1/channels", { kind: "webhook", name: "n", url })).status).toBe(403);
    for (const change of [{ url }, { events: null }, { enabled: true }]) {
      expect((await blind.patch(`/v1/channels/${hook.id}`, change)).status).toBe(403);
    }
    expect((await blind.get(`/v1/deliveries/${delivery.id}`)).body).toEqual({ ...delivery, payload: null });
    expect((await blind.patch(`/v1/channels/${slack.id}`, { enabled: false })).body.enabled).toBe(false);

    const other = api.as((await api.post("/v1/organizations", { name: "other" })).body.api_key);
    const path = `/v1/channels/${hook.id}`;
    const answers = await Promise.all([
      ...["get", "delete"].map((verb) => other[verb](path)),
      other.patch(path, { name: "n" }),
      ...["secret", "test", "replay"].map((act) => other.post(`${path}/${act}`, {})),
      other.get(`/v1/deliveries/${delivery.id}`),
      other.post(`/v1/deliveries/${delivery.id}/replay`),
    ]);
    expect(answers.map(({ status }) => status)).toEqual(Array(8).fill(404));
    for (const list of ["channels", "deliveries", `deliveries?channel_id=${hook.id}&limit=1`]) {
      expect((await other.get(`/v1/${list}`)).body).toMatchObject({ data: [] });
    }

    for (let count = 3; count < 20; count++) await addChannel(api, { url });
    expect((await api.post("/v1/channels", { kind: "webhook", name: "n", url })).body).toMatchObject({ limit: 20 });
  });

  test("reach no private address that the operator has not allowed, also once a name has changed", async () => {
    const api = await openNotifying({ allowPrivate: ["allowed.example"] });
    const receiver = await startReceiver();
    const at = (host) => `http://${host}:${receiver.port}/`;
    for (const name of ["inside.example", "allowed.example"]) api.hosts.set(name, ["127.0.0.1"]);
    for (const host of ["127.0.0.1", "0x7f.1", "2130706433", "[::ffff:127.0.0.1]", "localhost", "inside.example"]) {
      const { body } = await api.post("/v1/channels", { kind: "teams", name: "n", url: at(host) });
      expect(body, host).toMatchObject({
        status: 400,
        field: "url",
        detail: expect.stringContaining("--allow-private"),
      });
    }

    const late = await addChannel(api, { url: at("late.example") });
    expect((await api.patch(`/v1/channels/${late.id}`, { url: receiver.url })).status).toBe(400);
    api.hosts.set("late.example", ["127.0.0.1"]);
    await api.notify();
    expect((await api.attempted(late)).attempts[0]).toMatchObject({
      status: null,
      error: expect.stringContaining("private address"),
    });
    expect(receiver.connections).toBe(0);

    await api.patch(`/v1/channels/${late.id}`, { url: at("allowed.example") });
    await api.pass(HOUR_MS);
    expect((await api.attempted(late, 2)).status).toBe("delivered");
  });
});

describe("a webhook", () => {
  test("gets what was committed and is wanted, signed, and with both secrets after a rotation", async () => {
    const api = await openNotifying();
    const { lane, notifier, organization } = api.service;
    const { receiver, channel, events } = await addWebhook(api, { events: ["case.opened"] });
    const path = `/v1/channels/${channel.id}`;
    await lane.run((change) => notifier.notify(change, organization, "hold.created", () => expect.unreachable()));
    const failing = lane.run((change) => {
      notifier.notify(change, organization, "case.opened", () => ({ data: {}, title: "", facts: [], path: "/" }));
      spoil(change);
    });
    await expect(failing).rejects.toThrow();
    await api.notify("case.opened", { data: { note: "żółć ✓ \u0000" } });

    const body = {
      type: "case.opened",
      timestamp: new Date(api.now()).toISOString(),
      organization: "org_default",
      url: `${PUBLIC_URL}/console/cases/case_1`,
      data: { note: "żółć ✓ \u0000" },
    };
    expect(await events(1)).toEqual([body]);
    const delivery = await api.attempted(channel);
    expect(await api.deliveries()).toMatchObject([
      { id: receiver.requests[0].id, status: "delivered", next_attempt_at: null, attempts: [{ status: 200 }] },
    ]);
    expect((await api.get(`/v1/deliveries/${delivery.id}`)).body.payload).toEqual(body);

    const { secret } = (await api.post(`${path}/secret`, { overlap: "1m" })).body;
    expect((await api.post(`${path}/test`)).status).toBe(202);
    const [, during] = await receiver.received(2);
    for (const each of [channel.secret, secret]) expect(verified(each, during).type).toBe("channel.test");
    await api.pass(60_000);
    await api.post(`/v1/deliveries/${delivery.id}/replay`);
    const [, , after] = await receiver.received(3);
    expect([after.id, verified(secret, after)]).toEqual([delivery.id, body]);
    expect(() => verified(channel.secret, after)).toThrow("signature");
    await api.counted("status=delivered", 2);

    await api.patch(path, { enabled: false });
    await api.notify();
    await api.delete(path);
    expect(await api.deliveries()).toHaveLength(2);
    expect((await api.post(`/v1/deliveries/${delivery.id}/replay`)).status).toBe(409);
    expect(await actsOf(api)).toEqual([
      ...["channel.created", "channel.secret_rotated", "channel.tested"],
      ...["delivery.replayed", "channel.updated", "channel.deleted"],
    ]);
  });

  test("is tried for three days, told apart by its answers, and replayed", async () => {
    const api = await openNotifying();
    const { receiver, channel } = await addWebhook(api);
    const elsewhere = await startReceiver();
    const answers = [
      (_, response) => response.writeHead(429, { "retry-after": "120" }).end(),
      (_, response) => response.writeHead(307, { location: elsewhere.url }).end(),
      (_, response) => response.destroy(),
      (_, response) => response.writeHead(503, { "retry-after": new Date(api.now() + HOUR_MS).toUTCString() }).end(),
      // A body that never ends.
      (_, response) => response.writeHead(500).write("x".repeat(100_000)),
    ];
    receiver.answer = (...given) => (answers.shift() ?? (() => 500))(...given);
    await api.notify();
    const waitsMs = [];
    let delivery = await api.attempted(channel);
    while (delivery.status === "pending") {
      waitsMs.push(Date.parse(delivery.next_attempt_at) - api.now());
      await api.pass(waitsMs.at(-1));
      delivery = await api.attempted(channel, waitsMs.length + 1);
    }
    expect(delivery.status).toBe("failed");
    expect(delivery.attempts.map(({ status }) => status)).toEqual([429, 307, null, 503, ...Array(7).fill(500)]);
    expect(delivery.attempts[1].error).toContain("redirects are not followed");
    expect(elsewhere.connections).toBe(0);
    expect(waitsMs[0]).toBeGreaterThanOrEqual(120_000);
    expect(waitsMs[3]).toBeGreaterThan(HOUR_MS - 1000);
    expect(waitsMs.reduce((sum, each) => sum + each) / HOUR_MS).toSatisfy((hours) => hours > 76.2 && hours < 84);
    const path = `/v1/channels/${channel.id}`;
    expect((await api.get(path)).body.failing_since).toBe(delivery.created_at);
    const metrics = (await api.get("/metrics")).text;
    expect(metrics).toContain('assay_delivery_attempt_duration_seconds_count{kind="webhook",result="failed"} 11');
    expect(metrics).toContain('assay_failed_deliveries_total{kind="webhook"} 1');

    receiver.answer = 410;
    await api.pass(1000);
    await api.notify();
    expect((await api.attempted(channel)).status).toBe("failed");
    expect((await api.get(path)).body).toMatchObject({ enabled: false, disabled_reason: "gone" });
    await api.notify();
    expect((await api.post(`${path}/replay`)).status).toBe(409);

    receiver.answer = 204;
    await api.patch(path, { enabled: true });
    expect((await api.post(`${path}/replay`)).body).toEqual({ replayed: 2 });
    await api.counted("status=delivered", 2);
    expect(new Set(receiver.requests.map(({ id }) => id))).toEqual(
      new Set((await api.deliveries()).map(({ id }) => id)),
    );
    expect((await api.get(path)).body.failing_since).toBeNull();
    expect(await actsOf(api)).toEqual(["channel.created", "channel.disabled", "channel.updated", "channel.replayed"]);
  });

  test("that hangs delays no other, and its backlog is paged, cancelled and forgotten", async () => {
    const api = await openNotifying({ attemptLimitMs: HOUR_MS });
    const [dead, live] = [await addWebhook(api), await addWebhook(api, { events: ["case.closed"] })];
    dead.receiver.answer = "hang";
    await api.notify("case.opened", {}, 260);
    await dead.receiver.received(16);
    await api.pass(1000);
    await api.notify("case.closed", {}, 20);
    await api.counted("status=delivered", 20);
    expect([dead.receiver.requests.length, live.receiver.requests.length]).toEqual([16, 20]);

    const ids = [];
    for (let cursor = ""; cursor !== null; ) {
      const { body } = await api.get(`/v1/deliveries?limit=30${cursor && `&cursor=${cursor}`}`);
      ids.push(...body.data.map(({ id }) => id));
      cursor = body.next_cursor;
    }
    expect(ids).toHaveLength(300);
    expect(ids).toEqual([...new Set(ids)].sort().reverse());

    expect(await reviewPending(api.service.lane.store)).toBe(280);
    await api.delete(`/v1/channels/${dead.channel.id}`);
    expect(await api.deliveries("status=pending")).toEqual([]);
    // As a crash in the middle of that would leave them.
    await query(api.data, "update deliveries set status = 'pending', due_at = 1 where status = 'cancelled'");
    expect(await reviewPending(api.service.lane.store)).toBe(0);
    expect(await api.deliveries(`channel_id=${dead.channel.id}&status=cancelled`)).toHaveLength(280);
    while (await forgetBefore(api.service.lane.store, api.now() - 500));
    expect(await api.deliveries("status=cancelled&status=delivered")).toHaveLength(40);
    // The stop does not wait for the receiver.
    await api.stop();

    const visit = await openTestService({ data: api.data, isVisit: true });
    await visit.lane.run((change) =>
      visit.notifier.notify(change, visit.organization, "case.closed", expect.unreachable),
    );
    expect(await query(api.data, "select id from notices")).toHaveLength(20);
    await visit.stop();

    await openNotifying({ data: api.data, clock: () => api.now() + 31 * 24 * HOUR_MS });
    await eventually(async () => {
      expect(await query(api.data, "select id from notices union select id from deliveries")).toEqual([]);
    });
  });

  test("that never answers fails at the time limit", async () => {
    const api = await openNotifying({ attemptLimitMs: 50 });
    const { receiver, channel } = await addWebhook(api);
    receiver.answer = "hang";
    await api.post(`/v1/channels/${channel.id}/test`);
    expect(await api.attempted(channel)).toMatchObject({
      status: "failed",
      attempts: [{ delivered: false, status: null, error: "No answer within 50ms." }],
    });
  });
});
