import { type ChildProcess, execFileSync, type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** The path of a program, on the PATH or in one of these folders. */
export function findProgram(name: string, folders: string[] = []): string | undefined {
  const places = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", ...folders];
  return places.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** For `skipIf`. Says what to install, and in CI fails instead. */
export function lacks(found: unknown, suite: string, remedy: string): boolean {
  if (found) return false;
  if (process.env.ASSAY_REQUIRE_SERVICES) throw new Error(`Cannot test ${suite}: ${remedy}.`);
  process.stderr.write(`Skipping the tests of ${suite}: ${remedy}.\n`);
  return true;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Resolves to the first truthy result, asking less often as the wait grows. The limit only stops a hang. */
export async function until<Result>(check: () => Result | Promise<Result>, limitMs = 90_000): Promise<Result> {
  const start = Date.now();
  const deadline = start + limitMs;
  const pause = () => sleep(Math.min(25 + (Date.now() - start) / 20, 200));
  for (let cause: unknown; ; await pause()) {
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`Still waiting for ${check}`, { cause });
  }
}

/** A folder for a server's files, and what removes it. */
export function scratchFolder(parent = tmpdir()): { folder: string; remove(): void } {
  const folder = mkdtempSync(join(parent, "assay-service-"));
  return { folder, remove: () => rmSync(folder, { recursive: true, force: true }) };
}

export interface Daemon {
  child: ChildProcess;
  stop(signal?: NodeJS.Signals): Promise<void>;
  output(): string;
}

/** Starts a server, and resolves once its output matches `ready`. */
export async function startDaemon(
  command: string,
  args: string[],
  ready: RegExp,
  options: SpawnOptions = {},
): Promise<Daemon> {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const ended = once(child, "exit");
  const abandon = () => child.kill("SIGKILL");
  process.on("exit", abandon);
  void ended.then(() => process.off("exit", abandon));
  let output = "";
  await new Promise((resolve, reject) => {
    const read = (chunk: Buffer) => {
      output = (output + chunk).slice(-20_000);
      if (ready.test(output)) resolve(undefined);
    };
    child.stdout?.on("data", read);
    child.stderr?.on("data", read);
    ended.then(() => reject(new Error(`${command} ended before it was ready:\n${output}`)), reject);
  });
  const stop = async (signal: NodeJS.Signals = "SIGKILL") => {
    child.kill(signal);
    await ended;
  };
  return { child, stop, output: () => output };
}

/** A self-signed certificate for 127.0.0.1 and localhost, which is thus its own authority. */
export function makeCertificate(folder: string): { certificate: string; key: string } {
  const [certificate, key] = [join(folder, "server.crt"), join(folder, "server.key")];
  const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1,DNS:localhost"];
  const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2", "-keyout", key, "-out", certificate];
  execFileSync("openssl", [...request, ...subject], { stdio: "ignore" });
  chmodSync(key, 0o600);
  return { certificate, key };
}
