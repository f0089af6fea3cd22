import { randomInt, randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ASSAY, apiAt, BENCH_POLICY, type Call, type Comparison, count, median, withServer } from "./measure.js";
import { holds, type Key, newKey, newPurchase, type Purchase } from "./purchases.js";
import { CONNECTIONS, hasWrk, type Load, latencyOf, NO_WRK, rateOf, runWrk } from "./wrk.js";

const PLATFORMS = 100;
const HOLDERS = 1000;
const ROUND_SECONDS = 5;
/** More than other benchmarks take, since each round's ratio rests on three measurements. */
const ROUNDS = 9;
/** V8 is still compiling the path of a verification after 10,000. */
const WARM_UP_REQUESTS = 25_000;
const SAMPLE = 2000;

/** /v1/verify against the least that it must do: its three signature checks, and one plain decision. */
export async function compareVerify(scratch: string): Promise<Comparison | string> {
  if (!hasWrk()) return `Verifications: ${NO_WRK}`;
  const key = randomUUID();
  const serve = [ASSAY, "serve", "--data", join(scratch, "verify"), "--port", "0", "--policy", BENCH_POLICY];
  return withServer(serve, { ASSAY_ADMIN_KEY: key }, async (url) => {
    const call = apiAt(url, key);
    const issuer = newKey("P-256");
    const platforms = Array.from({ length: PLATFORMS }, () => newKey("Ed25519"));
    const holders = Array.from({ length: HOLDERS }, () => newKey("P-256"));
    await call("issuers", { kind: "mandate", name: "A wallet", keys: [issuer.jwk] });
    for (const { jwk } of platforms) {
      const { id } = await call<{ id: string }>("agents", { name: "Shopper" });
      await call(`agents/${id}/keys`, { jwk });
    }
    const any = (keys: Key[]): Key => keys[randomInt(keys.length)] as Key;
    const purchase = (holder: () => Key): Purchase =>
      newPurchase({ issuer, platform: any(platforms), holder: holder() });
    const known = (): Key => any(holders);
    const sample = (): Purchase[] => Array.from({ length: SAMPLE }, () => purchase(known));

    let runs = 0;
    const decide = (connections = CONNECTIONS): Promise<Load> =>
      runWrk(scratch, {
        url,
        connections,
        seconds: ROUND_SECONDS,
        script: "payments.lua",
        args: [key, `${++runs}`],
      });
    // A server that outran the bare checks would run out of requests, and fail the run.
    const enough = Math.ceil(ROUND_SECONDS / secondsToCheck(sample()));
    const verifier = (holder: () => Key): ((connections?: number) => Promise<Load>) => {
      const file = join(scratch, "purchases.ndjson");
      const unsent: string[] = [];
      return async (connections = CONNECTIONS) => {
        while (unsent.length < enough) unsent.push(purchase(holder).json);
        // Otherwise the system would still be writing it while the server waits for its commits.
        writeFileSync(file, unsent.join("\n"), { flush: true });
        const load = await runWrk(scratch, {
          url,
          connections,
          seconds: ROUND_SECONDS,
          script: "lines.lua",
          args: [key, file, "/v1/verify"],
        });
        // wrk counts neither those that were under way at the end, nor one that it takes as a test.
        unsent.splice(0, load.requests + connections + 1);
        await requirePassed(call);
        return load;
      };
    };
    const verify = verifier(known);

    const cold = await warmUp(verify);
    await warmUp(decide);
    const rounds: { checking: number; deciding: number; ours: number }[] = [];
    while (rounds.length < ROUNDS) {
      const checking = secondsToCheck(sample());
      rounds.push({ checking, deciding: 1 / rateOf(await decide()), ours: rateOf(await verify()) });
    }
    const strangers = rateOf(await verifier(() => newKey("P-256"))());
    const [alone, plainAlone] = [await verify(1), await decide(1)];
    const micros = (part: "checking" | "deciding"): string => count(1e6 * median(rounds.map((each) => each[part])));
    return {
      title: `Durable verifications of a signed request and an AP2 chain, wrk with ${CONNECTIONS} connections`,
      peer: "three signature checks and a plain decision",
      unit: "requests/s",
      target: 0.5,
      rounds: rounds.map(({ ours, checking, deciding }) => ({ ours, theirs: 1 / (checking + deciding) })),
      notes: [
        `The signature checks take ${micros("checking")} µs, and a plain decision ${micros("deciding")} µs.`,
        `In a new server's first ${ROUND_SECONDS} seconds: ${count(cold)} requests/s.`,
        `With a holder's key that is new in every request: ${count(strangers)} requests/s.`,
        `Latency on one connection: ${latencyOf([alone])}; of a plain decision, ${latencyOf([plainAlone])}.`,
        "Checked: no request failed, and the last 1,000 of each run passed both layers.",
      ],
    };
  });
}

/** Returns the rate of the first run. */
async function warmUp(run: () => Promise<Load>): Promise<number> {
  const first = await run();
  for (let sent = first.requests; sent < WARM_UP_REQUESTS; ) sent += (await run()).requests;
  return rateOf(first);
}

/** For each purchase, with its keys already imported and its bytes at hand. */
function secondsToCheck(purchases: readonly Purchase[]): number {
  const startedAt = performance.now();
  if (!purchases.every(({ signatures }) => signatures.every(holds))) throw new Error("A signature does not hold.");
  return (performance.now() - startedAt) / 1000 / purchases.length;
}

/** A refusal is cheaper than a pass, so one would flatter the rate. */
async function requirePassed(call: Call): Promise<void> {
  type Shown = { reason_codes: string[]; layers: Record<"transport" | "mandate", { result: string }> };
  const { data } = await call<{ data: Shown[] }>("verifications?limit=1000");
  const refused = data.find(({ layers }) => layers.transport.result !== "pass" || layers.mandate.result !== "pass");
  if (data.length === 0 || refused !== undefined) throw new Error(`A verification failed: ${refused?.reason_codes}`);
}
