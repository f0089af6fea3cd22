import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { ASSAY, apiAt, BENCH_POLICY, type Comparison, count, ROUNDS, withServer } from "./measure.js";
import { CONNECTIONS, hasWrk, type Load, latencyOf, NO_WRK, rateOf, runWrk } from "./wrk.js";

const AGENTS = 1000;
const WARM_UP_SECONDS = 3;
const ROUND_SECONDS = 6;

/** What the checks and the reservation add: the same payments on one server, under mandates and without. */
export async function compareAgents(scratch: string): Promise<Comparison | string> {
  if (!hasWrk()) return `Payments under mandates: ${NO_WRK}`;
  const key = randomUUID();
  const serve = [ASSAY, "serve", "--data", join(scratch, "agents"), "--port", "0", "--policy", BENCH_POLICY];
  return withServer(serve, { ASSAY_ADMIN_KEY: key }, async (url) => {
    const call = apiAt(url, key);
    for (let number = 1; number <= AGENTS; number++) {
      await call("agents", { id: `agent_${number}`, name: "Shopper" });
      await call("mandates", { id: `mandate_${number}`, agent_id: `agent_${number}`, max_spend_total: "1000000" });
    }
    let runs = 0;
    const load = (agents: number, connections: number, seconds: number): Promise<Load> =>
      runWrk(scratch, { url, connections, seconds, script: "payments.lua", args: [key, `${++runs}`, `${agents}`] });

    await load(AGENTS, CONNECTIONS, WARM_UP_SECONDS);
    const rounds: { theirs: Load; ours: Load }[] = [];
    while (rounds.length < ROUNDS) {
      const theirs = await load(0, CONNECTIONS, ROUND_SECONDS);
      rounds.push({ theirs, ours: await load(AGENTS, CONNECTIONS, ROUND_SECONDS) });
    }
    const [alone, plainAlone] = [await load(AGENTS, 1, WARM_UP_SECONDS), await load(0, 1, WARM_UP_SECONDS)];

    const { uses } = await call<{ uses: number }>("mandates/mandate_1");
    const { data } = await call<{ data: { action: string }[] }>("decisions?mandate=mandate_1&limit=1000");
    const passed = data.filter(({ action }) => action !== "block").length;
    if (uses === 0 || uses !== passed)
      throw new Error(`${passed} payments passed under a mandate that counts ${uses}.`);
    return {
      title: `Durable payments under ${count(AGENTS)} mandates, wrk with ${CONNECTIONS} connections`,
      peer: "without an agent",
      unit: "requests/s",
      target: 0.5,
      rounds: rounds.map(({ ours, theirs }) => ({ ours: rateOf(ours), theirs: rateOf(theirs) })),
      notes: [
        `Latency on one connection: ${latencyOf([alone])}; without an agent, ${latencyOf([plainAlone])}.`,
        "Checked: no request failed, and the first mandate counts exactly its payments that were not blocked.",
      ],
    };
  });
}
