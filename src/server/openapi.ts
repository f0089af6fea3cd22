import swagger from "@fastify/swagger";
import { type TSchema, Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifySchema } from "fastify";
import { DecisionSchema, EventSchema } from "../decisions/schemas.js";
import { JSON_TYPE } from "../http/body.js";
import type { Route } from "../http/route.js";
import { CONSOLE_HEADER } from "../people/sessions.js";
import { VERSION } from "../version.js";
import { PROBLEM_TYPE, ProblemSchema } from "./problems.js";

const PROBLEM_BODY = { [PROBLEM_TYPE]: Type.Ref("Problem") };
const FILE_BODY = { "application/octet-stream": Type.String({ format: "binary" }) };

/** Call before adding routes. The schemas only describe: our own checks give better errors than Fastify's. */
export async function describeApi(app: FastifyInstance, sessionCookie: string): Promise<void> {
  for (const schema of [EventSchema, DecisionSchema, ProblemSchema]) app.addSchema(schema);
  await app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: { title: "Assay", version: VERSION, description: "A risk decision engine." },
      components: {
        securitySchemes: {
          bearer: { type: "http", scheme: "bearer" },
          apiKey: { type: "apiKey", in: "header", name: "x-api-key" },
          agentKey: { type: "http", scheme: "bearer", description: "An agent's own key. It acts only as that agent." },
          merchantKey: { type: "http", scheme: "bearer", description: "A key that is bound to one merchant." },
          session: {
            type: "apiKey",
            in: "cookie",
            name: sessionCookie,
            description: `Set by a sign-in. Any request but a GET also needs the header "${CONSOLE_HEADER}: 1".`,
          },
        },
      },
    },
    refResolver: { buildLocalReference: ({ $id }) => String($id) },
    transform: ({ route, url }) => ({ url, schema: operationOf((route.config as { route: Route }).route) }),
  });
}

function operationOf(route: Route): FastifySchema {
  const { id, summary, body, params, query, status = 200, response, responseType = JSON_TYPE } = route;
  const bodies = body ? { [JSON_TYPE]: body } : route.takesFile ? FILE_BODY : route.accepts;
  return {
    operationId: id,
    summary,
    security: securityOf(route),
    ...(bodies && { body: contentOf(bodies) }),
    ...(params && { params }),
    ...(query && { querystring: query }),
    ...(route.takesIdempotencyKey && { headers: Type.Object({ "Idempotency-Key": Type.Optional(Type.String()) }) }),
    response: {
      [status]: { description: "Success", ...contentOf({ [responseType]: response }) },
      ...otherResponsesOf(route),
      default: { description: "An error", ...contentOf(PROBLEM_BODY) },
    },
  };
}

/** An error may share its status with a verdict, and then differs by its media type. */
function otherResponsesOf({ otherResponses = {}, responseType = JSON_TYPE }: Route): object {
  return Object.fromEntries(
    Object.entries(otherResponses).map(([status, { description, body }]) => [
      status,
      { description, ...contentOf({ [responseType]: body, ...(Number(status) >= 400 && PROBLEM_BODY) }) },
    ]),
  );
}

function securityOf({ scope, orScope, agentKeys, merchantKeys }: Route): Record<string, string[]>[] {
  if (scope === "public") return [];
  if (scope === "session") return [{ session: [] }];
  const scoped: Record<string, string[]>[] =
    agentKeys === "only" ? [] : [{ bearer: [scope] }, { apiKey: [scope] }, { session: [scope] }];
  if (orScope !== undefined) scoped.push({ bearer: [orScope] }, { apiKey: [orScope] });
  if (merchantKeys !== undefined) scoped.push({ merchantKey: [] });
  return agentKeys === undefined ? scoped : [...scoped, { agentKey: [] }];
}

function contentOf(schemas: Partial<Record<string, TSchema>>): { content: object } {
  return { content: Object.fromEntries(Object.entries(schemas).map(([type, schema]) => [type, { schema }])) };
}
