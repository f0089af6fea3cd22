import { expect, test } from "vitest";
import { sightingsOf } from "../../dist/takeover/devices/sightings.js";
import { HOUR, openDesk } from "../support/desk.js";
import { DEVICES_PACK, typedAt } from "../support/devices.js";
import { query } from "../support/server.js";

const DEVICE = `dvc_${"5e".repeat(16)}`;
const login = (fields = {}) => ({ type: "login", user: "u1", device: DEVICE, success: true, ...fields });

test("a device has its history from the log, and a reputation and a baseline that survive a restart", async () => {
  let api = await openDesk({ policy: DEVICES_PACK });
  const decide = async (event) => (await api.post("/v1/decide", event)).body;
  const device = async () => (await api.get(`/v1/devices/${DEVICE}`)).body;
  expect((await device()).code).toBe("not_found");

  const typed = (paceMs, take) => login({ id: `e${take}`, device: null, metadata: typedAt(paceMs, take, DEVICE) });
  await api.post(
    "/v1/events",
    [0, 1, 2, 3, 4, 5].map((take) => typed(100, take)),
  );
  expect((await decide(typed(100, 0))).id).toBe("e0");
  await api.post("/v1/events", [
    login({ user: "guessed", success: false }),
    login({ user: "guessed", success: false }),
    login({ device: "another", user: "u3" }),
  ]);
  api.time.now += 90 * 24 * HOUR;
  await decide({ type: "signing", signer: "u2", device: DEVICE });
  api = await api.restart();
  expect(await device()).toEqual({
    id: DEVICE,
    first_seen: "2026-05-06T10:00:00.000Z",
    last_seen: "2026-08-04T10:00:00.000Z",
    successful_auth_count: 6,
    failed_auth_count: 2,
    associated_user_ids: ["u2", "u1"],
    blacklist_flag: false,
    reputation: 2,
    truncated: false,
  });
  expect((await decide({ ...typed(100, 6), success: false })).features.typing_novelty).toBeLessThan(1.5);
  expect((await decide(typed(300, 7))).reasons[0]).toMatchObject({ code: "unusual_typing", points: 20 });

  api.time.now += HOUR;
  await decide({ type: "label", ref: "e7", label: "fraud" });
  expect(await device()).toMatchObject({ last_seen: "2026-08-04T10:00:00.000Z", reputation: expect.closeTo(-29, 1) });
});

test("without the pack, a device still has its history and can be blacklisted", async () => {
  const api = await openDesk();
  const path = `/v1/devices/${DEVICE}`;
  const action = async (fields) => (await api.post("/v1/decide", login(fields))).body.action;
  expect((await api.post(`${path}/blacklist`, { reason: "A typo" })).status).toBe(404);
  await action();
  expect((await api.post(`${path}/blacklist`, { reason: " " })).status).toBe(400);

  const answers = await Promise.all([1, 2, 3].map(() => api.post(`${path}/blacklist`, { reason: "A farm" })));
  expect(answers.map(({ body }) => body)).toEqual(Array(3).fill({ id: DEVICE, blacklist_flag: true }));
  expect(await api.list("restrictions")).toMatchObject([{ code: "device_blacklisted", reason: "A farm" }]);
  const fromScript = { device: null, user: "u2", metadata: typedAt(100, 0, DEVICE) };
  expect([await action(fromScript), await action({ type: "payment" }), await action({ device: "d2" })]).toEqual([
    "block",
    "block",
    "allow",
  ]);
  expect((await api.get(path)).body).toMatchObject({
    successful_auth_count: 1,
    failed_auth_count: 1,
    blacklist_flag: true,
    reputation: null,
  });

  await api.post("/v1/restrictions", { entity: { kind: "device", id: DEVICE }, reason: "Odd", action: "challenge" });
  for (const body of [{ note: "A library's computer" }, undefined]) {
    expect((await api.post(`${path}/unblacklist`, body)).body.blacklist_flag).toBe(false);
  }
  expect([await action(), (await api.get(path)).body.blacklist_flag]).toEqual(["challenge", false]);
  const entries = (await query(api.data, "select entry from audit order by position")).map(({ entry }) => entry).join();
  expect(entries.match(/restriction\.\w+/g)).toEqual(["restriction.set", "restriction.set", "restriction.lifted"]);

  await api.post("/v1/restrictions", {
    entity: { kind: "device", id: "ahead" },
    reason: "Known",
    code: "device_blacklisted",
  });
  expect((await api.get("/v1/devices/ahead")).body).toMatchObject({ first_seen: null, blacklist_flag: true });
});

test("a busy device is counted from its latest events, and keeps its first sighting", async () => {
  const api = await openDesk();
  await api.post("/v1/decide", login({ user: "first" }));
  api.time.now += HOUR;
  // Enough for SQLite to index most of them, and not the last.
  await api.post(
    "/v1/events",
    Array.from({ length: 1030 }, (_, index) => login({ user: `u${index}` })),
  );
  await api.post("/v1/decide", login({ success: false }));
  const whole = (await api.get(`/v1/devices/${DEVICE}`)).body;
  expect(whole).toMatchObject({ successful_auth_count: 1031, failed_auth_count: 1, truncated: false });
  expect([whole.associated_user_ids.length, whole.associated_user_ids[0]]).toEqual([100, "u1029"]);
  expect(await sightingsOf(api.service.lane.store, api.service.organization, DEVICE, 10)).toMatchObject({
    first_seen: "2026-05-06T10:00:00.000Z",
    successful_auth_count: 9,
    failed_auth_count: 1,
    truncated: true,
  });
});
