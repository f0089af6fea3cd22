import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { ASSAY, apiAt, type Comparison, ROUNDS, withServer } from "./measure.js";
import { CONNECTIONS, hasWrk, type Load, latencyOf, NO_WRK, rateOf, runWrk } from "./wrk.js";

const WARM_UP_SECONDS = 10;
const ROUND_SECONDS = 6;

/** What the shipped packs cost for a login, against what they cost for a card payment. */
export async function compareLogins(scratch: string): Promise<Comparison | string> {
  if (!hasWrk()) return `Logins: ${NO_WRK}`;
  const key = randomUUID();
  const serve = [ASSAY, "serve", "--data", join(scratch, "logins"), "--port", "0"];
  return withServer(serve, { ASSAY_ADMIN_KEY: key }, async (url) => {
    let runs = 0;
    const load = (kind: "logins" | "payments", connections: number, seconds: number): Promise<Load> =>
      runWrk(scratch, { url, connections, seconds, script: `${kind}.lua`, args: [key, `${++runs}`] });

    await load("logins", CONNECTIONS, WARM_UP_SECONDS);
    await load("payments", CONNECTIONS, ROUND_SECONDS);
    const rounds: Comparison["rounds"] = [];
    while (rounds.length < ROUNDS) {
      const theirs = rateOf(await load("payments", CONNECTIONS, ROUND_SECONDS));
      rounds.push({ theirs, ours: rateOf(await load("logins", CONNECTIONS, ROUND_SECONDS)) });
    }
    const [alone, paymentAlone] = [await load("logins", 1, ROUND_SECONDS), await load("payments", 1, ROUND_SECONDS)];

    const { data } = await apiAt(url, key)<{ data: { features: object }[] }>("decisions?type=login&limit=1");
    const features = data[0]?.features ?? {};
    if (!("trusted_events" in features)) throw new Error("The takeover pack did not judge the logins.");
    return {
      title: `Durable logins with the shipped packs, wrk with ${CONNECTIONS} connections`,
      peer: "card payments",
      unit: "requests/s",
      rounds,
      notes: [
        `Latency on one connection: ${latencyOf([alone])}; a payment, ${latencyOf([paymentAlone])}.`,
        `Checked: no request failed, and the last login's decision has ${Object.keys(features).length} features.`,
      ],
    };
  });
}
