import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/language.js";
import { addChannel, startReceiver } from "../support/receiver.js";
import { openStepUps, totpCode } from "../support/step-up.js";

const packs = ["signing", "thresholds", "examples/stated-score"].map((path) => ({
  name: path.replace("examples/", ""),
  source: readFileSync(join(ROOT, "packs", `${path}.rules`), "utf8"),
}));
const signature = (points, fields = {}) => ({ signer_id: "s1", document_id: "d1", metadata: { points }, ...fields });

test("/v1/risk answers a repeat alike, and refuses a bad request before it decides anything", async () => {
  const api = await openStepUps({ packs });
  await api.addFactor("s1", "totp");
  const faults = [
    [{ signer_id: null }, "signer_id"],
    [{ document_id: null }, "document_id"],
    [{ signer: "s2" }, "signer"],
    [{ type: "payment" }, "type"],
    [{ signer_rol: "cc" }, "signer_rol"],
    [{ document_sensitivity: "secret" }, "document_sensitivity"],
    [{ snapshot_url: "javascript:alert(1)" }, "snapshot_url"],
    [{ return_url: "https://elsewhere.example/" }, "return_url"],
    [{ ip: "nowhere" }, "ip"],
  ];
  for (const [fields, field] of faults) {
    expect(await api.post("/v1/risk", signature(90, fields))).toMatchObject({ status: 400, body: { field } });
  }
  expect((await api.post("/v1/risk", [])).status).toBe(400);
  expect(await api.list("decisions")).toEqual([]);

  const device = `dvc_${"0".repeat(32)}`;
  const ask = async () => {
    const body = signature(0, { metadata: { points: 79.9, assay_browser: `v1;d=${device}` } });
    return (await api.post("/v1/risk", body, { "idempotency-key": "once" })).body;
  };
  const first = await ask();
  expect(first).toMatchObject({ risk_score: 79, action: "challenge", device_id: device, quarantined: false });
  expect(await ask()).toEqual(first);
  await api.check(first.step_up, "totp", totpCode(api.time.now));
  expect(await ask()).toMatchObject({ decision_id: first.decision_id, step_up: { status: "passed" } });
});

test("a quarantine tells the registered address and every kind of channel, and only its hold ends it", async () => {
  const [teams, telegram] = [await startReceiver(), await startReceiver()];
  const api = await openStepUps({ packs, telegramApi: telegram.url });
  const events = ["document.quarantined"];
  await addChannel(api, { kind: "teams", url: teams.url, events });
  await addChannel(api, { kind: "telegram", bot_token: `1:${"a".repeat(35)}`, chat_id: "-100", events });
  await addChannel(api, { kind: "email", to: ["desk@example.com"], events });
  await api.addFactor("s1", "email");
  await api.addFactor("s1", "totp");
  const url = "https://files.example.com/d1.pdf?a=1&b=2";
  const fields = { email: "intruder@example.com", snapshot_url: url, document_title: "<b>Deed</b>" };
  const { decision_id: id, step_up: stepUp } = await api.done(api.post("/v1/risk", signature(80, fields)));

  const mails = await api.mailbox.received(2);
  expect(mails.flatMap(({ recipients }) => recipients).sort()).toEqual(["desk@example.com", "s1@example.com"]);
  for (const { html } of mails) {
    expect(html).toContain('href="https://files.example.com/d1.pdf?a=1&amp;b=2"');
    expect(html).not.toContain("<b>");
  }
  expect((await teams.received())[0].body.attachments[0].content.actions.at(-1).url).toBe(url);
  expect((await telegram.received())[0].body.text).toContain(url);

  const cosign = async () => (await api.post("/v1/risk", signature(0, { signer_id: "s2" }))).body;
  expect((await api.check(stepUp, "totp", totpCode(api.time.now))).body.status).toBe("passed");
  expect(await cosign()).toMatchObject({
    action: "block",
    quarantined: true,
    reason_codes: ["restricted"],
    risk_score: 100,
    risk_level: "critical",
  });
  await api.done(api.post(`/v1/holds/${id}/approve`, {}));
  expect(await cosign()).toMatchObject({ action: "allow", quarantined: false });
});
