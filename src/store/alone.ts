import { setTimeout as sleep } from "node:timers/promises";
import type { Store, Transaction } from "./store.js";

const RETRY_MS = 20;

/** For a long chore that one node at a time does. It waits its turn without holding a connection. */
export async function whenAlone<Result>(
  store: Store,
  name: string,
  work: (transaction: Transaction) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  for (;;) {
    const done = await store.transact("chore", async (transaction) =>
      (await transaction.tryLock(name)) ? { result: await work(transaction) } : undefined,
    );
    if (done !== undefined) return done.result;
    await sleep(RETRY_MS, undefined, { signal });
  }
}
