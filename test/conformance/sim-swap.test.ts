import { expect, test } from "vitest";
import { eventFromJson } from "../../dist/event/event.js";
import { startCarrier } from "../support/carrier.js";
import { HOUR, openDesk } from "../support/desk.js";
import { eventually, startReceiver } from "../support/receiver.js";
import { openStepUps } from "../support/step-up.js";

const POLICY = `
on login, payment
feature swaps = count() where change = 'sim_swap' from account_change by user over 72h
Challenge swapped if swaps > 0
Review unchecked if sim_swap_check = 'unknown'`;
const [SWAPPED, OLD, NEVER, BROKEN, GARBLED, SLOW] = [1, 2, 3, 4, 5, 6].map((digit) => `+44770090012${digit}`);
const login = (api, phone, fields = {}) => api.decide({ type: "login", user: phone, phone, success: true, ...fields });

test("a carrier's swap becomes an event that the same decision sees, and a failure is no clean answer", async () => {
  const carrier = await startCarrier({
    [SWAPPED]: "2026-05-04T12:00:00+02:00",
    [OLD]: "2026-05-03T09:59:59Z",
    [NEVER]: null,
    [BROKEN]: [503, { status: 503, code: "UNAVAILABLE", message: `No data for ${BROKEN}` }],
    [GARBLED]: [200, { swapped: false }],
  });
  const api = await openDesk({ policy: POLICY, ...carrier.settings });
  const checked = async (...event) => {
    const { id, action } = await login(api, ...event);
    return [action, (await api.get(`/v1/decisions/${id}?include=facts`)).body.facts.registered?.sim_swap_check];
  };

  expect(await checked("+44 7700 900-121", { user: "u1" })).toEqual(["challenge", "swapped"]);
  expect(await checked("+44 7700 900-121", { user: "u1" })).toEqual(["challenge", "swapped"]);
  expect(carrier.requests).toMatchObject([
    { body: { phoneNumber: SWAPPED }, headers: { authorization: "Bearer a token" } },
  ]);
  expect(await api.list("decisions?type=account_change&include=event")).toMatchObject([
    { event: { user: "u1", change: "sim_swap", time: "2026-05-04T10:00:00.000Z", metadata: { source: "carrier" } } },
  ]);
  expect(await checked("+44 (0)7700 900\u2011121", { user: "u2" })).toEqual(["challenge", "swapped"]);
  expect(await checked(OLD)).toEqual(["allow", "clean"]);
  expect(await checked(NEVER)).toEqual(["allow", "clean"]);
  expect(await checked("+15555550100")).toEqual(["allow", undefined]);
  expect(await checked(BROKEN, { id: "unchecked" })).toEqual(["review", "unknown"]);
  expect(await checked(GARBLED)).toEqual(["review", "unknown"]);
  expect(api.service.logged).toEqual(["A SIM-swap look-up failed: The carrier answered 503 UNAVAILABLE."]);
  const { event, features, facts, warnings } = (await api.get("/v1/decisions/unchecked?include=event,facts")).body;
  expect(warnings).toMatchObject([{ code: "sim_swap_unknown" }]);
  expect(api.service.organization.pipeline.reproduce(eventFromJson(event), features, facts).action).toBe("review");

  await api.pass(HOUR);
  carrier.requests.length = 0;
  for (const fields of [{ success: false }, { type: "payment" }, { agent: "a1" }]) await login(api, NEVER, fields);
  await login(api, "07700 900123");
  expect(carrier.requests).toEqual([]);
  await login(api, NEVER);
  expect(await api.service.simSwaps.check(api.service.organization, { phone: NEVER })).toBe("clean");
  expect(carrier.requests).toHaveLength(2);
});

test("an event does not wait past the deadline, and the late answer counts for the next", async () => {
  const late = {};
  const carrier = await startCarrier({ [SLOW]: new Promise((resolve) => Object.assign(late, { resolve })) });
  const api = await openDesk({ policy: POLICY, ...carrier.settings, simSwapDeadline: 20 });
  expect(await login(api, SLOW)).toMatchObject({ action: "review", warnings: [{ code: "sim_swap_unknown" }] });
  late.resolve("2026-05-06T09:00:00Z");
  await eventually(async () => expect(await api.list("decisions?type=account_change")).toHaveLength(1));
  expect((await api.decide({ user: SLOW })).action).toBe("challenge");
});

test("no code goes by SMS to a number that the carrier says was swapped, or cannot answer for", async () => {
  const carrier = await startCarrier({ [SWAPPED]: "2026-05-06T09:00:00Z", [BROKEN]: [503, {}], [NEVER]: null });
  const [api, gateway] = [await openStepUps(carrier.settings), await startReceiver()];
  await api.configure({ sms: { kind: "webhook", url: gateway.url } });
  const outcomes = [];
  for (const phone of [SWAPPED, BROKEN, NEVER]) {
    const user = `u${phone.at(-1)}`;
    await api.addFactor(user, "sms", { phone });
    const stepUp = await api.challenge(user);
    const { status } = await api.send(stepUp, "sms");
    outcomes.push([stepUp.methods, status, (await api.read(stepUp)).withheld[0]?.reason, await api.offered(user)]);
  }
  expect(outcomes).toEqual([
    [["sms"], 409, "sim_swap", []],
    [["sms"], 409, "carrier_unknown", ["sms"]],
    [["sms"], 200, undefined, ["sms"]],
  ]);
  expect(gateway.requests).toMatchObject([{ body: { data: { to: NEVER } } }]);
});
