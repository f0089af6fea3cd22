import { expect } from "vitest";
import { rejectExpired } from "../../dist/mail/outbound/quarantine.js";
import { expireDue } from "../../dist/review/deadlines.js";
import { NOW } from "./language.js";
import { addWebhook, eventually, TO_LOOPBACK } from "./receiver.js";
import { openApi } from "./server.js";

export const HOUR = 3_600_000;

/** An event's `metadata.do` says what happens to it. */
export const DESK_POLICY = `
on payment, login
feature frauds = count() where label = 'fraud' by card over 30d
feature genuines = count() where label = 'genuine' by card over 30d
alert odd on card severity low if ::do:: = 'low'
alert worse on card severity critical if ::do:: = 'critical'
alert attack on card severity medium trigger if ::do:: = 'trigger' because "{amount} on {card}"
restrict cooling on card for 1h if ::do:: = 'restrict' because "Too fast"
Review large if amount > 100
on dispute
alert disputed on card severity medium
`;

/** A server on a clock that the test moves. `restart()` gives a new one on the same data and clock. */
export async function openDesk(settings = {}, time = { now: Date.parse(NOW) }) {
  const api = await openApi({ policy: DESK_POLICY, clock: () => time.now, ...TO_LOOPBACK, ...settings });
  return {
    ...api,
    time,
    act: (what, fields = {}) => api.decide({ metadata: { do: what }, ...fields }),
    list: async (path) => (await api.get(`/v1/${path}`)).body.data,
    /** Adds a webhook. The function that it gives waits for so many notices, and drops any that came twice. */
    async subscribe(fields) {
      const { receiver } = await addWebhook(api, fields);
      return (count) =>
        eventually(() => {
          const notices = new Map(receiver.requests.map(({ id, body }) => [id, body]));
          expect(notices.size).toBe(count);
          return [...notices.values()];
        });
    },
    async pass(durationMs) {
      time.now += durationMs;
      while (await expireDue({ ...api.service, onExpired: rejectExpired }));
    },
    async restart() {
      await api.stop();
      return openDesk({ ...settings, data: api.data }, time);
    },
  };
}
