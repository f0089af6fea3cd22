import { Type } from "@sinclair/typebox";
import { AssayError } from "../errors.js";
import { type Route, route } from "../http/route.js";
import { choice, closed } from "../http/schemas.js";
import { VERSION } from "../version.js";
import type { Service } from "./service.js";

export function operationRoutes({ health, metrics }: Service, openApiDocument: () => unknown): Route[] {
  return [
    route({
      id: "live",
      method: "GET",
      path: "/healthz",
      summary: "Whether the process answers",
      scope: "public",
      response: closed({ status: Type.Literal("ok") }),
      handle: () => ({ status: "ok" }),
    }),
    route({
      id: "ready",
      method: "GET",
      path: "/health",
      summary: "Whether it can decide: 503 while the store takes no writes, or the server is stopping",
      scope: "public",
      response: closed({ status: choice(["ok", "degraded"]), version: Type.String() }),
      query: Type.Object({
        strict: Type.Optional(Type.String({ description: "if given, a degraded node answers 503" })),
      }),
      async handle({ query }) {
        const status = await health.check();
        if (status === "degraded" && query.strict !== undefined) {
          throw new AssayError("store_unavailable", "This node decides without its windows.");
        }
        return { status, version: VERSION };
      },
    }),
    route({
      id: "metrics",
      method: "GET",
      path: "/metrics",
      summary: "Prometheus metrics",
      scope: "metrics",
      response: Type.String(),
      responseType: metrics.registry.contentType,
      handle: () => metrics.registry.metrics(),
    }),
    route({
      id: "openApi",
      method: "GET",
      path: "/openapi.json",
      summary: "This document",
      scope: "public",
      response: Type.Object({}, { additionalProperties: true }),
      handle: openApiDocument,
    }),
  ];
}
