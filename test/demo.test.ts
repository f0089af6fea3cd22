import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { folderWith, ROOT } from "./support/language.js";
import { browserOf } from "./support/people.js";
import { clientOf } from "./support/server.js";
import { startDaemon, until } from "./support/services.js";
import { THRIFTY_ENVIRONMENT, THRIFTY_NODE_FLAGS } from "./support/thrift.js";

test("the demo shows simulated attacks, goes on, and leaves nothing behind", async () => {
  const temporary = folderWith({});
  const env = { ...THRIFTY_ENVIRONMENT, TMPDIR: temporary, ASSAY_DATA: join(temporary, "real") };
  const args = [...THRIFTY_NODE_FLAGS, join(ROOT, "bin/assay.js"), "demo", "--port", "0", "--history", "5h"];
  const demo = await startDaemon(process.execPath, args, /listening on \S+\n/, { env });
  onTestFinished(() => demo.stop());
  const printed = (label) => new RegExp(`${label}\\s+(\\S+)`).exec(demo.output())[1];
  expect(demo.output()).toContain("simulated");
  const visitor = browserOf(clientOf(printed("listening on")));
  const list = async (path) => (await visitor.get(`/v1/${path}`)).body.data;
  expect((await visitor.get("/v1/sign-in")).body.simulated).toBe(true);
  await visitor.post("/v1/session", { email: printed("Address:"), password: printed("Password:") });

  const opening = (await list("cases?status=open")).map(({ codes }) => codes[0]);
  expect(opening).toEqual(
    expect.arrayContaining([
      "card_testing",
      "many_cards_on_device",
      "risky_payment",
      "agent_ring",
      "password_spraying",
    ]),
  );
  const restricted = await list("restrictions?status=active");
  expect(restricted.map(({ code }) => code)).toEqual(expect.arrayContaining(["account_takeover", "quarantine"]));
  for (const path of ["cases?status=closed", "holds?status=pending", "restrictions?status=active"]) {
    expect(await list(path), path).not.toEqual([]);
  }
  const checksOf = async (agent) => (await list(`decisions?agent=${agent}&action=block`)).map(({ check }) => check);
  expect(new Set(await checksOf("supplies_buyer"))).toEqual(new Set(["reason_scan"]));
  expect(new Set(await checksOf("pantry_stocker"))).toEqual(new Set(["mandate_total"]));
  expect(await list("reservations?status=held")).toContainEqual(expect.objectContaining({ mandate_id: "rail_travel" }));
  const purchases = (await list("decisions?type=payment&include=event&agent=research_assistant")).map(
    ({ action }) => action,
  );
  expect(new Set(purchases)).toEqual(new Set(["allow"]));
  expect(await list("reservations?status=settled")).not.toEqual([]);
  const verdicts = (await list("verifications")).map(({ decision, would_have }) =>
    would_have ? `would ${would_have}` : decision,
  );
  expect(new Set(verdicts)).toEqual(new Set(["allow", "deny", "review", "would deny"]));
  expect(await list("assessments?status=approve")).not.toEqual([]);
  const payments = await list("decisions?type=payment&include=event&limit=1000");
  expect(payments.filter(({ event }) => event.metadata.simulated)).toHaveLength(1000);
  await until(async () => (await list("decisions?type=payment"))[0].id !== payments[0].id);

  expect(readdirSync(temporary)).toEqual([expect.stringMatching(/^assay-demo-/)]);
  await demo.stop("SIGINT");
  expect([demo.child.exitCode, readdirSync(temporary)]).toEqual([0, []]);
});
