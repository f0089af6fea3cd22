import { describe, expect, test } from "vitest";
import { deskLock } from "../../dist/review/desk.js";
import { lacksCluster, useClusterServers } from "../support/cluster.js";
import { DESK_POLICY, HOUR, openDesk } from "../support/desk.js";
import { addresses, level, mailOf, message, openMail } from "../support/mail.js";
import { allFiled, member, RING_POLICY, ringCase } from "../support/rings.js";
import { query, verify } from "../support/server.js";
import { until } from "../support/services.js";

describe.skipIf(lacksCluster("the desk on several nodes"))("the desk on several nodes", () => {
  const servers = useClusterServers();

  test("files a ring that pays through both nodes once, in one case", async () => {
    const settings = { cluster: servers.newCluster(), policy: RING_POLICY };
    const first = await openDesk(settings);
    const nodes = [first, await openDesk(settings, first.time)];
    const pay = (number) => nodes[number % 2].decide(member(number, { device: "d", card: "c" }));
    for (const number of [1, 2]) await pay(number);
    await Promise.all([3, 4, 5, 6, 7, 8, 9, 10].map(pay));
    await Promise.all(nodes.map(allFiled));
    const { alerts, ring, alert_count } = await ringCase(first);
    const flagged = alerts.filter(({ hindsight }) => hindsight).map(({ entity }) => entity.id);
    expect(flagged.sort()).toEqual(Array.from({ length: 10 }, (_, index) => `a${index + 1}`).sort());
    expect([ring.length, alert_count, alerts.length]).toEqual([12, 26, 26]);
  });

  test("puts a sender under one enforcement at the same message on any node, and delivers each once", async () => {
    const policy = "on mail\nfeature sent = count() by user over 1h\nscore burst 30 if sent > 10";
    const settings = { cluster: servers.newCluster(), policy };
    const { api, mail, upstream } = await openMail({ medium: level("quarantine") }, settings);
    const other = mailOf(await openDesk({ ...settings, smtpUpstream: upstream.url }, api.time));
    const sent = await Promise.all(addresses(30).map((to, index) => (index % 2 ? mail : other).send(message(), [to])));
    expect(sent.filter(({ action }) => action === "allow")).toHaveLength(10);
    const [enforcement, ...others] = await other.list("enforcements");
    expect([enforcement.quarantined_count, others]).toEqual([20, []]);

    await Promise.all([mail, other].map((node) => node.act(`enforcements/${enforcement.id}/approve`)));
    await until(async () => (await mail.list("messages?status=delivered")).length === 30);
    expect(upstream.taken.flatMap(({ to }) => to).sort()).toEqual(addresses(30).sort());
  });

  test("opens one case, lets one person win, shares restrictions at once and expires each thing once", async () => {
    const cluster = servers.newCluster();
    const first = await openDesk({ cluster });
    const second = await openDesk({ cluster }, first.time);
    const nodes = [first, second];
    const onBoth = (times, act) =>
      Promise.all(Array.from({ length: times }, (_, index) => act(nodes[index % 2], index)));

    for (const card of ["c1", "c2", "c3"])
      await onBoth(20, (node, index) => node.act(index % 5 ? "low" : "trigger", { card }));
    expect((await second.list("cases")).map(({ number, alert_count }) => [number, alert_count])).toEqual([
      [3, 20],
      [2, 20],
      [1, 20],
    ]);

    for (const id of ["h1", "h2", "h3", "h4"]) {
      await first.decide({ id, amount: "500" });
      const answers = await onBoth(2, (node, index) => node.post(`/v1/holds/${id}/${index ? "approve" : "reject"}`));
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    }

    await onBoth(10, (node) => node.act("restrict"));
    const [{ id }, ...others] = await first.list("restrictions");
    expect(others).toEqual([]);
    await first.post(`/v1/restrictions/${id}/lift`);
    expect((await second.decide()).action).toBe("allow");
    await second.act("restrict");
    expect((await first.decide()).action).toBe("block");

    await first.decide({ card: "c2", amount: "500" });
    await onBoth(2, (node) => node.pass(24 * HOUR));
    const entries = await query("", "select entry from audit where entry like '%.expired\"%'", cluster);
    expect(entries.map(({ entry }) => JSON.parse(entry).kind).sort()).toEqual(["hold.expired", "restriction.expired"]);
    await second.get("/v1/overview");
    expect((await first.get("/v1/overview?range=7d")).body.totals).toMatchObject({ review: 5, block: 12 });
    expect(verify("", cluster).status).toBe(0);
  });

  test("goes on deciding while a person's act waits for the lock", async () => {
    const cluster = servers.newCluster();
    const node = await openDesk({ cluster, policy: `${DESK_POLICY}on payment\nrestrict locked on card while held` });
    await node.act("trigger");
    await node.decide({ id: "held", amount: "500" });
    for (const path of [`cases/${(await node.list("cases"))[0].id}/comments`, "holds/held/approve"]) {
      let acted: unknown;
      await node.service.lane.store.transact("chore", async (transaction) => {
        await transaction.lock(deskLock("org_default"));
        acted = node.post(`/v1/${path}`, { note: "Waiting" });
        await until(async () => (await query("", "select 1 from pg_locks where not granted", cluster)).length > 0);
        expect((await node.decide({ card: "c2" })).action).toBe("allow");
      });
      expect((await acted).status).toBe(200);
    }
  });
});
