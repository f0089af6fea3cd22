import { describe, expect, test } from "vitest";
import { MINUTE, openCollecting, TENANTS } from "../../support/collecting.js";
import { APP, LOGINS, loginRecord, serve } from "../../support/microsoft-365.js";
import { query } from "../../support/server.js";

describe("a Microsoft 365 tenant", () => {
  test("says what is wrong with its setup, and keeps its secret and tokens out of sight", async () => {
    const desk = await openCollecting({ isSubscribed: false, resource: "https://manage.office365.us" });
    const { api, microsoft, time } = desk;
    microsoft.hasConsent = false;
    expect(await desk.connect({ client_secret: "a-wrong-secret", cloud: "gcc_high" })).toMatchObject({
      status: "failing",
      error: expect.stringContaining("the client secret is wrong"),
      collected_until: null,
    });
    time.now += 1000;
    await api.patch(desk.path, { client_secret: APP.client_secret });
    expect((await desk.polled()).error).toContain("lacks the permission ActivityFeed.Read");
    microsoft.hasConsent = true;
    expect((await api.post(`${desk.path}/poll`)).body).toMatchObject({ status: "active", error: null, failures: 0 });
    expect([...microsoft.subscriptions]).toEqual(["Audit.AzureActiveDirectory", "Audit.Exchange"]);

    expect((await api.patch(desk.path, { enabled: false })).body.status).toBe("paused");
    const asked = microsoft.requests.length;
    time.now += 10 * MINUTE;
    microsoft.publish(LOGINS, [loginRecord("paused", time.now - MINUTE)]);
    await api.service.microsoft365.poller.startDue();
    expect([(await api.post(`${desk.path}/poll`)).status, microsoft.requests.length]).toEqual([409, asked]);
    await api.patch(desk.path, { enabled: true });
    expect((await desk.polled()).counts.events).toBe(1);

    const stored = await query(api.data, "select * from microsoft_365_tenants");
    expect((await api.delete(desk.path)).status).toBe(200);
    expect([await api.list("microsoft-365/tenants"), await desk.eventIds()]).toEqual([[], ["paused"]]);
    expect(await query(api.data, "select * from microsoft_365_blobs")).toEqual([]);
    const audit = await query(api.data, "select entry from audit where entry like '%tenant.%' order by position");
    const acts = audit.map(({ entry }) => /microsoft_365_tenant\.(\w+)/.exec(entry)[1]);
    expect(acts).toEqual(["created", "changed", "changed", "changed", "deleted"]);
    const seen = JSON.stringify([stored, audit, api.service.logged]);
    for (const secret of ["a-wrong-secret", "k3Q8Q", ...microsoft.tokens.keys()]) expect(seen).not.toContain(secret);
  });

  test("refuses bad settings, and sends neither secret nor token to another origin", async () => {
    const desk = await openCollecting();
    const { api, microsoft, time } = desk;
    const strays = [];
    const elsewhere = await serve((_, url) => strays.push(url.href) && [200, []]);
    microsoft.linksTo = elsewhere;
    for (const id of ["a", "b", "c"]) microsoft.publish(LOGINS, [loginRecord(id, time.now - MINUTE)]);
    expect(await desk.connect()).toMatchObject({ status: "active", counts: { events: 3 } });

    for (const moved of [{ login_url: elsewhere }, { api_url: elsewhere }, { cloud: "dod" }]) {
      expect((await api.patch(desk.path, moved)).body.detail).toContain('"client_secret" must be given again');
    }
    const wrongs = [{ tenant_id: "corp.example" }, { interval: "5s" }, { api_url: `${elsewhere}/api` }, { name: "" }];
    for (const wrong of wrongs) {
      const { body } = await api.post(TENANTS, { ...microsoft.settings, ...wrong });
      expect(body).toMatchObject({ status: 400, field: Object.keys(wrong)[0] });
    }
    const again = { ...microsoft.settings, tenant_id: APP.tenant_id.toUpperCase() };
    expect((await api.post(TENANTS, again)).body.detail).toBe("This tenant is connected already.");
    const { api_key } = (await api.post("/v1/keys", { name: "Settings", scopes: ["settings"] })).body;
    expect((await api.as(api_key).post(TENANTS, again)).body.detail).toContain('the scope "decide"');

    microsoft.before = (operation) => operation === "list" && [307, "", { location: elsewhere }];
    expect((await desk.pollAfter(5 * MINUTE)).error).toContain("redirects are not followed");
    expect(strays).toEqual([]);

    await api.stop();
    const guarded = await openCollecting({ data: api.data, allowPrivate: [] });
    expect((await guarded.api.post(`${desk.path}/poll`)).body.error).toContain("private address");
    expect((await guarded.api.post(TENANTS, microsoft.settings)).body.detail).toContain(
      '"login_url" leads to a private',
    );
  });
});
