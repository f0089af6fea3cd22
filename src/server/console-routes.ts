import { fileURLToPath } from "node:url";
import type { FastifyInstance } from "fastify";
import { type ConsoleFile, encodingFor, readConsole } from "./console-files.js";

const ROOT = "/console/";
const BUILD = fileURLToPath(new URL("../console", import.meta.url));
const PAGE = "index.html";
/** Each name in this folder holds a hash of the file's content. */
const HASHED = "assets/";

const HEADERS = {
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join("; "),
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
  "cross-origin-opener-policy": "same-origin",
  // A page's address may name a customer.
  "referrer-policy": "same-origin",
  "cache-control": "no-cache",
  vary: "accept-encoding",
};

/** Call before `describeApi`, which describes only the routes that follow it. */
export function serveConsole(app: FastifyInstance, folder = BUILD): void {
  let files = new Map<string, ConsoleFile>();

  for (const path of ["/", "/console"]) app.get(path, (_request, reply) => reply.redirect(ROOT));
  app.get<{ Params: { "*": string } }>(`${ROOT}*`, async ({ params: { "*": name }, headers }, reply) => {
    reply.headers(HEADERS);
    if (!files.has(PAGE)) files = await readConsole(folder);
    if (!files.has(PAGE)) return reply.code(503).send('The console is not built. Run "npm run build", then reload.\n');
    const isHashed = name.startsWith(HASHED);
    // Any other path is one of the console's own pages.
    const file = files.get(name) ?? (isHashed ? undefined : files.get(PAGE));
    if (file === undefined) return reply.code(404).send("There is no such file.\n");
    const encoding = encodingFor(headers["accept-encoding"]);
    const body = await file.encoded(encoding);
    if (encoding !== undefined) reply.header("content-encoding", encoding);
    if (isHashed) reply.header("cache-control", "public, max-age=31536000, immutable");
    return reply.type(file.type).send(body);
  });
}
