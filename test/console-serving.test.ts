import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import Fastify from "fastify";
import { expect, test } from "vitest";
import { serveConsole } from "../dist/server/console-routes.js";
import { folderWith } from "./support/language.js";
import { COUNTING, openApi } from "./support/server.js";

test("the server hands out the build, locked down, compressed and cached, and keeps it out of the API", async () => {
  const { app, get } = await openApi({ policy: COUNTING });
  for (const url of ["/", "/console"]) expect((await app.inject(url)).headers.location).toBe("/console/");

  const page = await app.inject("/console/");
  expect(page.headers).toMatchObject({
    "content-type": "text/html; charset=utf-8",
    "cache-control": "no-cache",
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
  });
  expect(page.headers["content-security-policy"]).toMatch(/^default-src 'none'; .*frame-ancestors 'none'/);
  expect(page.headers["content-security-policy"]).not.toMatch(/unsafe|\*|:/);
  for (const path of ["entities/merchant/shop.example", "decisions/a%2Fb%25%F0%9F%99%82.js?x=1"]) {
    expect((await app.inject(`/console/${path}`)).body).toBe(page.body);
  }

  const [url] = /\/console\/assets\/[\w-]+\.js/.exec(page.body);
  const fetchAs = (encodings) => app.inject({ url, headers: { "accept-encoding": encodings } });
  const plain = await fetchAs("identity");
  expect(plain.headers).toMatchObject({
    "cache-control": expect.stringContaining("immutable"),
    vary: "accept-encoding",
  });
  expect(brotliDecompressSync((await fetchAs("gzip, br")).rawPayload).equals(plain.rawPayload)).toBe(true);
  expect(gunzipSync((await fetchAs("br;q=0, gzip;q=0.5")).rawPayload).equals(plain.rawPayload)).toBe(true);
  const gone = await app.inject("/console/assets/gone.js");
  expect([gone.statusCode, gone.headers["cache-control"]]).toEqual([404, "no-cache"]);

  const { paths } = (await get("/openapi.json")).body;
  expect(Object.keys(paths).filter((path) => path === "/" || path.includes("console"))).toEqual([]);
});

test("it says when the console is not built, finds a later build, and serves nothing from outside it", async () => {
  const parent = folderWith({ "secret.js": "a secret" });
  const app = Fastify();
  serveConsole(app, join(parent, "console"));
  const unbuilt = await app.inject("/console/");
  expect([unbuilt.statusCode, unbuilt.body]).toEqual([503, expect.stringContaining("npm run build")]);

  mkdirSync(join(parent, "console"));
  writeFileSync(join(parent, "console", "index.html"), "the page");
  for (const path of ["", "..%2Fsecret.js", "%2e%2e%5csecret.js", encodeURIComponent(join(parent, "secret.js"))]) {
    expect((await app.inject(`/console/${path}`)).body).toBe("the page");
  }
});
