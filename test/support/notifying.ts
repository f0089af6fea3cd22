import { expect } from "vitest";
import { eventually, startReceiver, TO_LOOPBACK } from "./receiver.js";
import { openApi } from "./server.js";

export const PUBLIC_URL = "https://assay.example.com";
export const HOLDING = "Review if amount > 100\n";

/**
 * An API whose clock moves only by `pass`. It resolves only the names in `hosts`, and its Telegram is a receiver.
 */
export async function openNotifying(settings = {}) {
  let now = Date.now();
  const hosts = new Map();
  const telegram = await startReceiver();
  const api = await openApi({
    ...TO_LOOPBACK,
    policy: HOLDING,
    publicUrl: PUBLIC_URL,
    telegramApi: telegram.url,
    resolveHost: async (host) => hosts.get(host) ?? Promise.reject(new Error(`ENOTFOUND ${host}`)),
    clock: () => now,
    ...settings,
  });
  const { lane, notifier, organization } = api.service;
  const notify = (type = "case.opened", notice = {}, count = 1) =>
    lane.run((change) => {
      const usual = { data: { id: "case_1" }, title: "A case opened", facts: [["Card", "c1"]], path: "/cases/case_1" };
      for (let made = 0; made < count; made++)
        notifier.notify(change, organization, type, () => ({ ...usual, ...notice }));
    });
  const deliveries = async (query = "") => (await api.get(`/v1/deliveries?limit=1000&${query}`)).body.data;
  return {
    ...api,
    hosts,
    telegram,
    notify,
    deliveries,
    now: () => now,
    pass(durationMs) {
      now += durationMs;
      return lane.run((change) => notifier.wakeAfter(change));
    },
    /** The channel's latest delivery, once it has had so many attempts. */
    attempted: ({ id }, count = 1) =>
      eventually(async () => {
        const [latest] = await deliveries(`channel_id=${id}`);
        expect(latest?.attempts).toHaveLength(count);
        return latest;
      }),
    /** Once so many deliveries match. */
    counted: (query, count) => eventually(async () => expect(await deliveries(query)).toHaveLength(count)),
  };
}
