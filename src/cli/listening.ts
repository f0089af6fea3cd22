import type { AddressInfo } from "node:net";
import type { FastifyInstance } from "fastify";
import { AssayError, messageOf } from "../errors.js";
import type { Service } from "../server/service.js";

const PARENT_CHECK_MS = 100;
const STOP_GRACE_MS = 10_000;

export interface Address {
  port: number;
  host: string;
  publicUrl?: string;
}

export function showFirstSecrets({ firstKey, firstSignIn }: Service): void {
  if (firstKey !== undefined) {
    console.log(`An API key with every scope. It is shown only this once:\n\n  export ASSAY_KEY=${firstKey}\n`);
  }
  if (firstSignIn !== undefined) {
    const { email, password } = firstSignIn;
    console.log("An administrator's sign-in to the console. It is shown only this once:\n");
    console.log(`  Address:  ${email}\n  Password: ${password}\n`);
  }
}

export async function listen(app: FastifyInstance, { port, host, publicUrl }: Address): Promise<void> {
  await app.listen({ port, host }).catch((error: unknown) => {
    throw new AssayError("invalid_setup", `Cannot listen on ${host}, port ${port}: ${messageOf(error)}`);
  });
  const origin = `http://${host.includes(":") ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
  console.log(`The console is at ${publicUrl || origin}/console/`);
  console.log(`Assay is listening on ${origin}`);
}

export async function closeApp(app: FastifyInstance): Promise<void> {
  // A client that never finishes its request must not hold up the stop.
  const cutOff = setTimeout(() => app.server.closeAllConnections(), STOP_GRACE_MS);
  const sweep = setInterval(() => app.server.closeIdleConnections(), 50);
  try {
    await app.close();
  } finally {
    clearTimeout(cutOff);
    clearInterval(sweep);
  }
}

export function whenToldToStop(): Promise<void> {
  return new Promise((resolve) => {
    process.on("SIGINT", resolve).on("SIGTERM", resolve);
    if (process.env.npm_lifecycle_event !== "start") return;
    // npm passes a signal only to its shell, and some shells then die and leave us holding the data folder.
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && resolve(), PARENT_CHECK_MS).unref();
  });
}
