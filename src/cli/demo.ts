import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Demo } from "../demo/demo.js";
import { AssayError } from "../errors.js";
import { DAY_MS } from "../event/time.js";
import { type Address, closeApp, listen, showFirstSecrets, whenToldToStop } from "./listening.js";

const MAX_HISTORY_MS = 7 * DAY_MS;

export interface DemoFlags extends Address {
  history: number;
}

/** It reads none of the server's variables, so it can never reach a real store. */
export async function demo(flags: DemoFlags): Promise<void> {
  if (flags.history > MAX_HISTORY_MS) throw new AssayError("invalid_setup", "--history can be up to 7d.");
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  void whenToldToStop().then(stop);
  process.on("SIGHUP", stop);
  const data = mkdtempSync(join(tmpdir(), "assay-demo-"));
  process.on("exit", () => rmSync(data, { recursive: true, force: true }));
  console.log("This is a demo. Its traffic is simulated, and all of its data is deleted when it stops.\n");

  const running = await Demo.open({ data }, flags.history);
  const { service, app } = running;
  try {
    await running.livePast(stopping.signal);
    if (stopping.signal.aborted) return;
    showFirstSecrets(service);
    await listen(app, flags);
    await running.run(stopping.signal);
  } finally {
    await closeApp(app);
    await service.close();
  }
}
