import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { COUNTING, openApi, query, verify } from "../support/server.js";

const ERASE = "set id = null, entities = null, event = null, decision = null, facts = null, salt = null";
const sha256 = (text) => createHash("sha256").update(text).digest("hex");

/** Five entries set up the organization and its signing key, and three are decisions. */
async function audited() {
  const api = await openApi({ policy: `${COUNTING}Block if n > 2` });
  for (const id of ["a", "b", "c"]) await api.decide({ id: `order-${id}`, email: "holder@mail.example" });
  return api;
}

test("the log verifies while the server runs, and by its documented formula", async () => {
  const api = await audited();
  const { status, stdout } = verify(api.data);
  await api.stop();
  const entries = await query(api.data, "select * from audit order by writer, position");
  const events = await query(api.data, "select * from events order by sequence");
  for (const writer of new Set(entries.map((entry) => entry.writer))) {
    const chain = entries.filter((entry) => entry.writer === writer);
    const head = chain.reduce((hash, { entry }) => sha256(hash + entry), sha256(`org_default\n${writer}`));
    expect(stdout).toContain(`chain ${writer} ends at entry ${chain.length}: ${head}`);
  }
  expect([status, entries.length]).toEqual([0, 8]);
  const { salt, event, decision, facts } = events[0];
  expect(JSON.parse(entries[5].entry).digest).toBe(sha256([salt, event, decision, facts].join("\n")));
  expect(new Set(events.map((row) => row.salt)).size).toBe(3);
});

test("every administrative act is recorded with its actor, and nothing personal is", async () => {
  const api = await audited();
  const { id } = (await api.post("/v1/keys", { name: "holder", scopes: ["read"] })).body;
  await api.delete(`/v1/keys/${id}`);
  await api.put("/v1/policy/packs/more", { source: "Block if false" });
  await api.put("/v1/lists/watch", { items: ["holder@mail.example"] });
  await api.delete("/v1/lists/watch");
  await api.post("/v1/rates", []);
  await api.put("/v1/bins", []);
  await api.patch("/v1/organization", { currency: "EUR" });
  const [admin] = (await api.get("/v1/keys")).body.data;
  const { reader } = api.service.lane.store;
  const rows = await reader.selectFrom("audit").select("entry").orderBy("position").execute();
  const acts =
    "key.created key.revoked policy.activated list.changed list.deleted rates.added bins.replaced organization.changed";
  expect(rows.map(({ entry }) => JSON.parse(entry)).filter(({ actor }) => actor === admin.id)).toMatchObject(
    acts.split(" ").map((kind) => ({ kind })),
  );
  const tokens = await reader.selectFrom("events").select("entities").execute();
  expect(JSON.stringify([rows, tokens])).not.toMatch(/holder|order-/);
  expect(verify(api.data).status).toBe(0);
});

test("erasing an event's personal data leaves the chain whole, and the server working", async () => {
  const api = await audited();
  await api.stop();
  await query(api.data, `update events ${ERASE} where id = 'order-b'`);
  expect(verify(api.data)).toMatchObject({ status: 0, stdout: expect.stringContaining("decisions: 3, erased: 1") });
  const again = await openApi({ data: api.data, policy: "feature n = count() by card over 2h" });
  expect((await again.get("/v1/decisions")).body.data.map(({ id }) => id)).toEqual(["order-c", "order-a"]);
  expect((await again.decide()).features.n).toBe(3);
});

test.each([
  ["update events set decision = replace(decision, 'block', 'allow')", "decision with sequence 3"],
  ["update events set action = 'allow'", "decision with sequence 3"],
  ["update events set event = replace(event, '1.00', '9.00') where sequence = 2", "decision with sequence 2"],
  ["update events set id = 'other' where sequence = 2", "decision with sequence 2"],
  ["update events set writer = 'other' where sequence = 2", "decision with sequence 2"],
  ["update events set salt = null where sequence = 1", "decision with sequence 1"],
  [`update events ${ERASE}, action = 'allow' where sequence = 3`, "decision with sequence 3"],
  ["delete from events where sequence = 1", "no longer stored"],
  ["update audit set entry = replace(entry, 'block', 'allow')", "does not match its hash"],
  ["delete from audit where position = 2", "Entry 2 of chain main is missing"],
  ["delete from audit where entry like '%block%'", "holds 3 decisions, and the log records 2"],
  ["delete from audit", "no audit log"],
  ["update policy_versions set packs = replace(packs, '> 2', '> 9')", "policy version 1"],
])("verification fails after: %s", async (statement, words) => {
  const api = await audited();
  await api.stop();
  await query(api.data, statement);
  expect(verify(api.data)).toMatchObject({ status: 1, stdout: expect.stringContaining(words) });
});
