import { renameSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { lacksCluster, useClusterServers } from "../support/cluster.js";
import { addKeyedAgent, verifyAt } from "../support/credentials.js";
import { signedRequest } from "../support/http-signing.js";
import { assayIn, folderWith } from "../support/language.js";
import { pausedTenant } from "../support/microsoft-365.js";
import { COUNTING, openApi, payment, query, refusal, startServer, storedDecisions, verify } from "../support/server.js";
import { LONG_AGO, TOTP_SECRET, totpCode } from "../support/step-up.js";
import { charge, createEndpoint, deliver, envelope } from "../support/stripe.js";

const migrate = (data, { database }, ...args) =>
  assayIn(data, "migrate", "--data", data, "--database", database, ...args);

describe.skipIf(lacksCluster("assay migrate"))("assay migrate", () => {
  const servers = useClusterServers();

  test("copies a data folder whole, and the cluster goes on where it left off", async () => {
    const policy = `${COUNTING}feature frauds = count() where label = 'fraud' by card over 1h\nBlock if card in @stolen`;
    const folder = await openApi({ policy });
    const other = (await folder.post("/v1/organizations", { name: "Zoë's", currency: "EUR" })).body;
    await folder.put("/v1/lists/stolen", { items: ["c2", "é"] });
    await folder.post("/v1/rates", [{ date: "2020-01-01", from: "EUR", to: "USD", rate: "1.1" }]);
    await folder.put("/v1/bins", [{ bin: "4242", brand: "visa" }]);
    await folder.post(
      "/v1/events",
      Array.from({ length: 2500 }, (_, n) => payment({ id: `p${n}`, card: `c${n % 5}`, amount: "0.10" })),
    );
    await folder.post("/v1/decide", { type: "label", label: "fraud", ref: "p1" });
    await folder.as(other.api_key).decide({ id: "p1" });
    const source = "on login\nReview odd if true\nscore odd 1\nalert odd on user severity low trigger";
    await folder.put("/v1/policy/packs/desk", { source });
    expect((await folder.post("/v1/decide", { type: "login", user: "u1" })).body.reasons).toHaveLength(2);
    await folder.post("/v1/restrictions", { entity: { kind: "user", id: "u2" }, reason: "Asked" });
    await folder.post("/v1/threat-sources", { name: "vendor", weight: 0.85 });
    await folder.post("/v1/threat-sources/vendor/indicators", { identifier: "ann@corp.example", source: "relay" });
    expect((await folder.post("/v1/microsoft-365/tenants", pausedTenant("Zoë's"))).status).toBe(201);
    await folder.patch("/v1/step-up-settings", { name: "Zoë's Bank" });
    await folder.post("/v1/factors", { user: "u3", method: "totp", secret: TOTP_SECRET, since: LONG_AGO });
    await folder.post("/v1/factors", { user: "u3", method: "email", email: "u3@example.com", since: LONG_AGO });
    await folder.post("/v1/decide", { type: "account_change", change: "email", user: "u3" });
    await folder.post("/v1/restrictions", { entity: { kind: "user", id: "u3" }, reason: "Taken", until_cleared: true });
    await folder.decide({ id: "doubted", card: "c9", user: "u3" });
    const stepUp = (await folder.post("/v1/step-ups", { decision_id: "doubted" })).body;
    const answer = async (api, code) =>
      (await api.post(`/v1/step-ups/${stepUp.id}/check`, { method: "totp", code })).body;
    expect(await answer(folder, "00000000")).toMatchObject({
      attempts_left: 4,
      withheld: [{ method: "email", reason: "just_changed" }],
    });
    const endpoint = await createEndpoint(folder);
    const newKey = (api) => api.post("/v1/keys", { name: "k", scopes: ["read"] }, { "idempotency-key": "once" });
    const paths = [
      "keys",
      "organizations",
      "policy",
      "lists/stolen",
      "rates",
      "bins/4242",
      "entities/card/c1",
      "decisions?card=c2&limit=1000",
      "decisions?reason=odd",
      "cases",
      "holds",
      "restrictions",
      "people",
      "threat-sources",
      "microsoft-365/tenants",
      "step-up-settings",
      "factors?user=u3",
      `step-ups/${stepUp.id}`,
    ];
    const stateOf = async (api) => [
      (await newKey(api)).text,
      await storedDecisions(api),
      (await api.post("/v1/threat-lookups", { identifier: "ann@corp.example" })).body.indicators[0].reference,
      ...(await Promise.all(paths.map(async (path) => (await api.get(`/v1/${path}`)).body))),
    ];
    const before = await stateOf(folder);
    const cluster = servers.unmigratedCluster();
    expect(migrate(folder.data, cluster)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("already using"),
    });
    await folder.stop();

    expect(migrate(folder.data, cluster).status).toBe(0);
    expect(verify("", cluster)).toMatchObject({ status: 0, stdout: verify(folder.data).stdout });
    const node = await openApi({ cluster });
    expect(await stateOf(node)).toEqual(before);
    expect((await node.decide()).features).toEqual({ n: 501, total: 51, frauds: 1 });
    expect((await node.as(other.api_key).decide({ id: "p1" })).features.n).toBe(1);
    expect((await node.decide({ card: "c2" })).action).toBe("block");
    expect(verify("", cluster).stdout).toContain("org_default: ok (decisions: 2506,");
    const tallies = "select token, times from step_up_tallies";
    expect(await query("", tallies, cluster)).toEqual([(await query(folder.data, tallies))[0]]);
    expect((await node.decide({ card: "c9", user: "u3" })).action).toBe("challenge");
    expect((await answer(node, totpCode(Date.now()))).status).toBe("passed");
    expect((await node.decide({ card: "c9", user: "u3" })).action).toBe("allow");
    expect((await deliver(node, endpoint, envelope("charge.succeeded", charge()))).body.status).toBe("taken");
    expect(migrate(folder.data, cluster)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("already holds"),
    });
  });

  test("copies the evidence of a verification, and its signature stays used", async () => {
    const folder = await openApi();
    const { key } = await addKeyedAgent(folder);
    const visit = { request_context: await signedRequest(key), policy: { required_layers: ["transport"] } };
    const answer = await verifyAt(folder, visit);
    expect(answer).toMatchObject({ decision: "allow", agent: { thumbprint: key.thumbprint } });
    await folder.stop();
    const cluster = servers.unmigratedCluster();
    expect(migrate(folder.data, cluster).status).toBe(0);
    const node = await openApi({ cluster });
    expect((await node.get(`/v1/verifications/${answer.verification_id}`)).body).toEqual(answer);
    expect((await verifyAt(node, visit)).reason_codes[0]).toBe("transport.signature_replayed");
  });

  test("keeps a separate key separate, and copies nothing from a log that does not verify", async () => {
    const folder = await openApi({ policy: COUNTING });
    await folder.decide();
    await folder.stop();
    const keyFile = join(folderWith({}), "key");
    renameSync(join(folder.data, "master.key"), keyFile);
    const cluster = servers.unmigratedCluster();
    expect(migrate(folder.data, cluster).stderr).toContain("is missing");
    expect(migrate(folderWith({}), cluster).stderr).toContain("no data folder");
    await query(folder.data, "update events set score = 1");
    expect(migrate(folder.data, cluster, "--key-file", keyFile)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("BROKEN"),
    });
    await query(folder.data, "update events set score = 0");
    expect(migrate(folder.data, cluster, "--key-file", keyFile).status).toBe(0);
    expect(await refusal({ cluster })).toContain("--key-file");
    expect((await (await startServer({ cluster, args: ["--key-file", keyFile] })).decide()).features.n).toBe(2);
  });
});
