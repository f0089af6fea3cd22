import { expect, test } from "vitest";
import { HOUR, openDesk } from "../support/desk.js";
import { actsOf, signedInAs } from "../support/people.js";
import { payment } from "../support/server.js";

const large = (id) => payment({ id, amount: "500.00" });

test("a review decision makes one hold, and of two people who decide it at once one wins", async () => {
  const api = await openDesk();
  const people = await Promise.all([1, 2].map(() => signedInAs(api, "analyst")));
  const ids = ["a/b ü", "h2", "h3", "h4", "h5"];
  for (const _ of ["first", "repeated"]) await api.post("/v1/events", [payment({ id: "small" }), ...ids.map(large)]);
  expect((await api.list("holds?status=pending&order=oldest")).map(({ id }) => id)).toEqual(ids);
  expect((await api.get(`/v1/holds/${encodeURIComponent(ids[0])}`)).body).toMatchObject({
    status: "pending",
    expires_at: "2026-05-07T10:00:00.000Z",
    reasons: [{ code: "large" }],
    event: { amount: "500.00" },
  });
  expect((await api.post("/v1/holds/small/approve")).status).toBe(404);

  for (const [id, verbs] of Object.entries({ h2: ["approve", "reject"], h3: ["verify", "reject"] })) {
    const body = (verb) => ({ from: "pending", ...(verb === "approve" && { label: null }) });
    const answers = await Promise.all(
      people.map((person, at) => person.post(`/v1/holds/${id}/${verbs[at]}`, body(verbs[at]))),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    const winner = answers.findIndex(({ status }) => status === 200);
    expect(answers[1 - winner].body.detail).toContain(`by ${people[winner].person.name}`);
    expect((await api.get(`/v1/holds/${id}`)).body).toEqual(answers[winner].body);
  }

  const labelled = async () => (await api.get("/v1/entities/card/c1")).body.features;
  expect(await labelled()).toEqual({ frauds: 0, genuines: 0 });
  await api.post("/v1/holds/h4/verify", { note: "Called the owner" });
  expect((await api.post("/v1/holds/h4/verify")).status).toBe(409);
  const approve = () => api.post("/v1/holds/h4/approve", {}, { "idempotency-key": "retried" });
  const approved = (await approve()).body;
  expect(approved.history).toMatchObject([{ status: "verifying", note: "Called the owner" }, { status: "approved" }]);
  expect((await approve()).body).toEqual(approved);
  await api.post("/v1/holds/h5/reject", { label: "fraud" });
  expect(await labelled()).toEqual({ frauds: 1, genuines: 1 });
});

test("a hold's deadline survives a restart, and after it nobody can approve", async () => {
  let api = await openDesk();
  const events = await api.subscribe({ events: ["hold.expired", "hold.verification_requested"] });
  expect((await api.patch("/v1/organization", { hold_duration: "1M" })).body.field).toBe("hold_duration");
  expect((await api.patch("/v1/organization", { hold_duration: "120m" })).body.hold_duration).toBe("2h");
  await api.post("/v1/events", ["left", "verified"].map(large));
  await api.pass(HOUR);
  await api.post("/v1/holds/verified/verify");
  await events(1);
  api = await api.restart();

  await api.pass(HOUR - 1);
  expect(await api.list("holds?status=pending&status=verifying")).toHaveLength(2);
  api.time.now += 1;
  expect((await api.post("/v1/holds/left/approve")).body).toMatchObject({
    status: 409,
    detail: expect.stringContaining("expired"),
  });
  await api.pass(0);
  expect(await api.list("holds?status=expired")).toMatchObject([{ id: "left", history: [{ status: "expired" }] }]);
  expect(await api.list("holds?status=verifying")).toHaveLength(1);
  expect((await events(2)).find(({ type }) => type === "hold.expired").data).toMatchObject({
    id: "left",
    status: "expired",
  });

  await api.patch(`/v1/channels/${(await api.list("channels"))[0].id}`, { events: ["case.opened"] });
  await api.post(
    "/v1/events",
    Array.from({ length: 230 }, () => large()),
  );
  await api.pass(2 * HOUR);
  expect(await api.list("holds?status=expired&limit=1000")).toHaveLength(232);
});

test("it takes an override to approve what has since been labelled fraud, or blocked", async () => {
  const api = await openDesk();
  await api.act("trigger", { id: "fraud", amount: "500" });
  await api.decide({ id: "blocked", card: "c2", amount: "500" });
  await api.post(`/v1/cases/${(await api.list("cases"))[0].id}/close`, { verdict: "true_positive" });
  const { id } = (await api.post("/v1/restrictions", { entity: { kind: "card", id: "c2" }, reason: "Stolen" })).body;
  for (const [hold, cause] of Object.entries({ fraud: "labelled as fraud", blocked: "Stolen" })) {
    const { body } = await api.post(`/v1/holds/${hold}/approve`);
    expect(body).toMatchObject({ status: 409, code: "override_needed", detail: expect.stringContaining(cause) });
  }
  expect(await api.list("holds?card=c2&status=pending")).toMatchObject([{ id: "blocked" }]);
  expect(await api.list("holds?card=c3")).toEqual([]);

  await api.post(`/v1/restrictions/${id}/lift`);
  expect((await api.post("/v1/holds/blocked/approve")).body.status).toBe("approved");
  expect((await api.post("/v1/holds/fraud/approve", { override: true })).body.status).toBe("approved");
  expect((await actsOf(api)).slice(-2).map(({ details }) => details.override)).toEqual([undefined, true]);
});
