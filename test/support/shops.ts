import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { Readable } from "node:stream";
import { onTestFinished } from "vitest";
import { folderWith, ROOT } from "./language.js";

export const FRAMEWORKS = ["fastify", "express", "fetch"];

/** The manual's examples, by the file names in their first lines. */
export const EXAMPLES = Object.fromEntries(
  [...readFileSync(join(ROOT, "docs/middleware.md"), "utf8").matchAll(/```ts\n\/\/ (\S+)\n(.*?)```/gs)].map(
    ([, name, text]) => [name, text],
  ),
);

/** A project with these files, in which `assay` and the frameworks are installed. */
export function projectWith(files) {
  const folder = folderWith({ "package.json": '{"type": "module"}', ...files });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/assay"), "junction");
  for (const name of ["fastify", "express", "@types"]) {
    symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name), "junction");
  }
  return folder;
}

/**
 * Serves one of the manual's examples, with `changes` to its settings. A cart's id is its price in cents, and any
 * other id makes `cartOf` throw. `orders` has the admission of each request that reached the handler.
 */
export async function openShop(framework, changes) {
  const folder = projectWith({
    "shown.ts": EXAMPLES["settings.ts"],
    "settings.ts": 'export { settings } from "./shown.js";',
    "shop.ts": EXAMPLES[`${framework}.ts`],
    "orders.ts": `export const orders = [];
      export async function cartOf(id) {
        if (!/^\\d+$/.test(id)) throw id === "nothing" ? undefined : new Error("No such cart");
        return { amount: Number(id), currency: "USD" };
      }
      export async function placeOrder(id, admission) {
        orders.push(admission);
        return { placed: id };
      }`,
  });
  const reports = [];
  const onUnverified = ({ error, wentOn }) => reports.push(`${error.code} ${wentOn ? "went on" : "stopped"}`);
  Object.assign((await import(join(folder, "settings.ts"))).settings, { onUnverified }, changes);
  const { orders } = await import(join(folder, "orders.ts"));
  const { app, POST } = await import(join(folder, "shop.ts"));
  if (framework === "fastify") await app.ready();
  return { orders, reports, send: await serve(POST ? bridge(POST) : (app.routing ?? app)) };
}

/** Gives a function that sends a request to the listener exactly as written, which `fetch` would not. */
export async function serve(listener) {
  const server = createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  return async ({ method = "POST", path = "/checkout", headers, body }) => {
    const [response] = await once(request({ host: "127.0.0.1", port, method, path, headers }).end(body), "response");
    const text = Buffer.concat(await response.toArray()).toString();
    const isJson = /json/.test(response.headers["content-type"]);
    return { status: response.statusCode, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  };
}

/** What a runtime does for a fetch handler. Like most, it believes `Host`. */
export function bridge(handler) {
  return async (incoming, outgoing) => {
    const { method, headers, url } = incoming;
    const body = method === "GET" ? null : Readable.toWeb(incoming);
    const given = new Request(new URL(url, `http://${headers.host}`), { method, headers, body, duplex: "half" });
    const response = await handler(given).catch(() => new Response("It threw", { status: 500 }));
    outgoing.writeHead(response.status, Object.fromEntries(response.headers)).end(await response.text());
  };
}
