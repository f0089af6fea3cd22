import { describe, expect, test } from "vitest";
import { lacksCluster, useClusterServers } from "../support/cluster.js";
import { MINUTE, openCollecting } from "../support/collecting.js";
import { openDesk } from "../support/desk.js";
import { LOGINS, loginRecord } from "../support/microsoft-365.js";
import { eventually } from "../support/receiver.js";

describe.skipIf(lacksCluster("Microsoft 365 on several nodes"))("Microsoft 365 on several nodes", () => {
  const servers = useClusterServers();

  test("one node polls a tenant at a time, and another goes on where it stopped", async () => {
    const cluster = servers.newCluster();
    const desk = await openCollecting({ cluster });
    const { api: one, microsoft, time } = desk;
    await desk.connect();
    const other = await openDesk({ cluster, policy: undefined }, time);
    time.now += MINUTE;
    microsoft.publish(LOGINS, [loginRecord("a", time.now - 2000)]);
    microsoft.before = (operation) => operation === "audit" && new Promise(() => {});
    const cutOff = one.post(`${desk.path}/poll`).catch(() => undefined);
    await eventually(() => expect(microsoft.count("audit")).toBe(1));
    const asked = microsoft.requests.length;
    await other.service.microsoft365.poller.startDue();
    expect([(await other.post(`${desk.path}/poll`)).status, microsoft.requests.length]).toEqual([409, asked]);

    microsoft.before = undefined;
    await Promise.all([one.stop(), cutOff]);
    desk.api = other;
    expect((await desk.pollAfter(1000)).counts).toMatchObject({ records: 1, events: 1, repeats: 0 });
    expect(await desk.eventIds()).toEqual(["a"]);
  });
});
