import { expect } from "vitest";
import { made } from "./agents.js";
import { openDesk } from "./desk.js";
import { NOW } from "./language.js";
import { EXCHANGE, LOGINS, startMicrosoft } from "./microsoft-365.js";
import { eventually } from "./receiver.js";
import { storedDecisions } from "./server.js";

export const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
export const TENANTS = "/v1/microsoft-365/tenants";
export const iso = (time) => new Date(time).toISOString();

const POLICY = "on mailbox_rule\nalert any_rule on user severity high trigger";

/** A server and a stand-in for Microsoft, on one clock that the test moves. */
export async function openCollecting({ isSubscribed = true, resource, ...settings } = {}) {
  const time = { now: Date.parse(NOW) };
  const microsoft = await startMicrosoft(time, { resource });
  if (isSubscribed) microsoft.subscriptions.add(LOGINS).add(EXCHANGE);
  const desk = {
    time,
    microsoft,
    api: await openDesk({ policy: POLICY, ...settings }, time),
    path: undefined,
    tenant: async () => (await desk.api.get(desk.path)).body,
    /** Resolves to the tenant, once a poll has ended at the present time. */
    polled: () =>
      eventually(async () => {
        const tenant = await desk.tenant();
        expect(tenant.polled_at).toBe(iso(time.now));
        expect(tenant.status).not.toBe("connecting");
        return tenant;
      }),
    async connect(fields = {}) {
      const { id } = await made(desk.api, "microsoft-365/tenants", { ...microsoft.settings, ...fields });
      desk.path = `${TENANTS}/${id}`;
      return desk.polled();
    },
    /** Moves the clock on, by enough that a poll is due, and waits for that one. */
    pollAfter(durationMs) {
      time.now += durationMs;
      desk.api.service.microsoft365.wake();
      return desk.polled();
    },
    /** In the order in which they were decided. */
    eventIds: async () => (await storedDecisions(desk.api)).map(({ id }) => id.replace(/^.*[:_]/, "")),
  };
  return desk;
}
