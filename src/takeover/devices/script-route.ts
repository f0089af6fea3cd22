import { readFile } from "node:fs/promises";
import { Type } from "@sinclair/typebox";
import { type Route, route } from "../../http/route.js";

const BUILD = new URL("../../browser/assay.js", import.meta.url);

const HEADERS = {
  "cache-control": "public, max-age=3600",
  "x-content-type-options": "nosniff",
  // Pages of any origin load it, also with an integrity hash or under cross-origin isolation.
  "access-control-allow-origin": "*",
  "cross-origin-resource-policy": "cross-origin",
};

export function scriptRoute(): Route {
  let script: string | undefined;
  return route({
    id: "getBrowserScript",
    method: "GET",
    path: "/v1/browser.js",
    summary: "Get the script that collects a device id and timings in a browser",
    scope: "public",
    response: Type.String(),
    responseType: "text/javascript; charset=utf-8",
    async handle({ setHeader }) {
      script ??= await readFile(BUILD, "utf8");
      for (const [name, value] of Object.entries(HEADERS)) setHeader(name, value);
      return script;
    },
  });
}
