import { describe, expect, test } from "vitest";
import { lacksCluster, useClusterServers } from "../support/cluster.js";
import { eventually, TO_LOOPBACK } from "../support/receiver.js";
import { openApi } from "../support/server.js";
import { addSource, BY_CONFIDENCE, emailIndicator, hmac, lookUp, scoreOf, startTaxii } from "../support/threats.js";

describe.skipIf(lacksCluster("threat feeds on several nodes"))("threat feeds on several nodes", () => {
  const servers = useClusterServers();

  test("every node's next decision sees a change, by loading only that, and one node polls at a time", async () => {
    const settings = { cluster: servers.newCluster(), policy: BY_CONFIDENCE, ...TO_LOOPBACK };
    const [one, other] = [await openApi(settings), await openApi(settings)];
    const { path, send } = await addSource(one, "vendor");
    // More than a commit writes, and more than a node reads at once.
    await send(Array.from({ length: 10_001 }, (_, n) => `u${n}@corp.example`));
    expect(await scoreOf(other, "u10000@corp.example")).toBe(70);
    const { intel } = other.service.organization.surroundings.reference;
    expect(intel.indicators.byId.size).toBe(10_001);
    const [loaded] = intel.about("email", "u1@corp.example");

    await one.post("/v1/threat-keys/rotate");
    await one.post(`${path}/shared-keys`, { key: "a shared key" });
    await send([hmac("a shared key", "ann@corp.example")]);
    await one.post(`/v1/threat-indicators/${(await lookUp(one, "u2@corp.example")).indicators[0].id}/revoke`);
    const scores = () => Promise.all(["ann", "u1", "u2"].map((name) => scoreOf(other, `${name}@corp.example`)));
    expect(await scores()).toEqual([70, 70, 0]);
    expect(intel.about("email", "u1@corp.example")[0]).toBe(loaded);
    await send(["u1@corp.example"], "put");
    expect(await scores()).toEqual([0, 70, 0]);
    await one.delete(path);
    await addSource(one, "vendor");
    expect(await scores()).toEqual([0, 0, 0]);

    const taxii = await startTaxii();
    taxii.add(emailIndicator(1, "ann@corp.example"));
    let answer: () => void;
    taxii.before = () => new Promise((resolve) => (answer = resolve));
    await one.patch(path, { taxii: { url: taxii.url } });
    await eventually(() => expect(taxii.requests).toHaveLength(1));
    await other.service.threatFeeds.poller.startDue();
    expect((await other.post(`${path}/poll`)).status).toBe(409);
    answer();
    await eventually(async () => expect((await other.get(path)).body.taxii.succeeded_at).not.toBeNull());
    expect([await scores(), taxii.requests.length]).toEqual([[70, 0, 0], 1]);
  });
});
