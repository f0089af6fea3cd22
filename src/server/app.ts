import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from "fastify";
import { spendingRoutes } from "../agents/routes/routes.js";
import { vendorRoutes } from "../compat/routes.js";
import { credentialRoutes } from "../credentials/routes.js";
import { decideRoutes } from "../decisions/decide-routes.js";
import { readRoutes } from "../decisions/read-routes.js";
import { AssayError } from "../errors.js";
import { parseJson } from "../event/json.js";
import { SECOND_MS } from "../event/time.js";
import { hindsightRoutes } from "../hindsight/routes.js";
import { JSON_TYPE, KIB, type MediaType, type RequestBody, readBody } from "../http/body.js";
import type { Route } from "../http/route.js";
import { checked, checkedUrlPart } from "../http/schemas.js";
import { importRoutes } from "../imports/routes.js";
import { gather } from "../in-step.js";
import { tenantRoutes } from "../mail/microsoft-365/tenants/routes.js";
import { mailRoutes } from "../mail/outbound/routes/routes.js";
import { notificationRoutes } from "../notifications/routes.js";
import type { KeyHolder, Scope } from "../organizations/api-keys.js";
import { keyRoutes, organizationRoutes } from "../organizations/routes.js";
import { peopleRoutes } from "../people/people-routes.js";
import { sessionRoutes } from "../people/session-routes.js";
import { ssoRoutes } from "../people/sso/routes.js";
import { policyRoutes } from "../policies/routes.js";
import { listRoutes } from "../reference/list-routes.js";
import { tableRoutes } from "../reference/table-routes.js";
import { reviewRoutes } from "../review/routes.js";
import { stripeRoutes } from "../stripe/routes.js";
import { deviceRoutes } from "../takeover/devices/routes.js";
import { threatRoutes } from "../takeover/intel/routes/routes.js";
import { signingRoutes } from "../takeover/signing/routes.js";
import { stepUpRoutes } from "../takeover/step-up/routes.js";
import { serveConsole } from "./console-routes.js";
import { describeApi } from "./openapi.js";
import { operationRoutes } from "./operation-routes.js";
import { foreseen, sendProblem } from "./problems.js";
import type { Service } from "./service.js";
import { allowUploads, uploadOf } from "./uploads.js";

const DEFAULT_BODY_LIMIT = 64 * KIB;
const MAX_IDEMPOTENCY_KEY_LENGTH = 256;
const NO_BODY: RequestBody = { type: "text/plain", text: "" };

declare module "fastify" {
  interface FastifyRequest {
    caller: KeyHolder | null;
  }
}

export async function createApp(service: Service): Promise<FastifyInstance> {
  const answerError = (error: unknown, request: FastifyRequest, reply: FastifyReply): void => {
    const known = foreseen(error, request.routeOptions.bodyLimit);
    if (known === undefined) service.log(`${request.method} ${request.routeOptions.url} failed.`, error);
    sendProblem(
      reply,
      known ?? new AssayError("internal_error", "Something went wrong. The server's log has the cause."),
    );
  };
  const { sessions, trustedProxies } = service.people;
  const app = Fastify({
    bodyLimit: DEFAULT_BODY_LIMIT,
    requestTimeout: 60 * SECOND_MS,
    // The longest id, with each character percent-encoded.
    routerOptions: { maxParamLength: 4096 },
    frameworkErrors: answerError,
    // A request on an open connection is still decided while the server stops.
    return503OnClosing: false,
    // Routes do their own checking and printing, so Fastify need not load its compilers.
    schemaController: { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } },
    trustProxy: trustedProxies.length > 0 && trustedProxies,
  });
  app.decorateRequest("caller", null);
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
  app.setErrorHandler(answerError);
  app.setNotFoundHandler(() => {
    throw new AssayError("not_found", "There is no such route, or not for this method. /openapi.json lists them.");
  });
  serveConsole(app);
  await describeApi(app, sessions.cookie.name);

  const routes = [
    ...decideRoutes(service),
    ...signingRoutes(service),
    ...importRoutes(service),
    ...readRoutes(service),
    ...hindsightRoutes(service),
    ...reviewRoutes(service),
    ...deviceRoutes(service),
    ...spendingRoutes(service),
    ...vendorRoutes(service),
    ...credentialRoutes(service),
    ...policyRoutes(service),
    ...listRoutes(service.lane),
    ...tableRoutes(service.lane),
    ...threatRoutes(service.threatFeeds),
    ...tenantRoutes(service),
    ...keyRoutes(service),
    ...organizationRoutes(service),
    ...sessionRoutes(service.people),
    ...ssoRoutes(service.people),
    ...peopleRoutes(service.people),
    ...notificationRoutes(service),
    ...stripeRoutes(service),
    ...stepUpRoutes(service),
    ...mailRoutes(service),
    ...operationRoutes(service, () => app.swagger()),
  ];
  for (const route of routes) if (!route.takesFile) addRoute(app, route, service);
  await app.register(async (scope) => {
    allowUploads(scope);
    for (const route of routes) if (route.takesFile) addRoute(scope, route, service);
  });
  return app;
}

function noCompiler(): never {
  throw new Error("A route's schemas belong in its Route, not in Fastify's options.");
}

function addRoute(app: FastifyInstance, route: Route, { keys, people, lane, health, metrics }: Service): void {
  const { scope, status = 200, responseType = `${JSON_TYPE}; charset=utf-8` } = route;
  const accepted = (route.body ? [JSON_TYPE] : Object.keys(route.accepts ?? {})) as MediaType[];
  app.route({
    method: route.method,
    url: route.path,
    bodyLimit: route.bodyLimit ?? DEFAULT_BODY_LIMIT,
    config: { route },
    // Before the body is read, so that a stranger cannot make us hold one.
    onRequest(request, reply, done) {
      if (health.isDraining) reply.header("connection", "close");
      if (scope === "public") return done();
      const secret = secretOf(request);
      if (secret === undefined || scope === "session") {
        // A shared cache knows that an answer to a key is private, but not one to a cookie.
        reply.header("cache-control", "no-store");
        people.sessions.admit(request.method, request.headers, scope).then((caller) => {
          request.caller = caller;
          done();
        }, done);
        return;
      }
      const holder = keys.holderOf(secret);
      const admit = (found: KeyHolder | undefined): void => {
        request.caller = authorized(found, scope, route);
      };
      if (holder !== undefined || lane.peers === undefined) {
        admit(holder);
        return done();
      }
      // Another node may have made the key a moment ago.
      lane.peers
        .catchUp()
        .catch(() => undefined)
        .then(() => admit(keys.holderOf(secret)))
        .then(() => done(), done);
    },
    async handler(request, reply) {
      if (route.agentKeys === "only" && request.caller?.agent === undefined) {
        throw new AssayError("forbidden", "This needs an agent's own key.");
      }
      if (route.goesInStep) await gather();
      const bytes = request.body as Buffer | undefined;
      const isBare = accepted.length === 0 || (route.mayLackBody && !bytes?.length);
      const raw = isBare ? NO_BODY : readBody(bytes, request.headers["content-type"], accepted);
      let answered = status;
      const result = await route.handle({
        caller: request.caller as KeyHolder,
        raw,
        file: route.takesFile ? uploadOf(request) : undefined,
        bytes,
        headers: request.headers,
        clientAddress: () => request.ip,
        setHeader: (name, value) => reply.header(name, value),
        setStatus(other) {
          answered = other;
        },
        body: route.body && checked(route.body, isBare ? {} : parseJson(raw.text)),
        query: route.query && checkedUrlPart(route.query, request.query),
        params: route.params && checkedUrlPart(route.params, request.params),
        idempotencyKey: route.takesIdempotencyKey ? idempotencyKeyOf(request) : undefined,
      });
      reply.code(answered).type(responseType);
      return typeof result === "string" || Buffer.isBuffer(result) ? result : JSON.stringify(result);
    },
    onResponse(_request, reply, done) {
      metrics.timeRequest(route.id, reply.statusCode, reply.elapsedTime / SECOND_MS);
      done();
    },
  });
}

function secretOf({ headers }: FastifyRequest): string | undefined {
  const secret = /^bearer +(.+)$/i.exec(headers.authorization ?? "")?.[1] ?? headers["x-api-key"];
  return typeof secret === "string" ? secret : undefined;
}

function authorized(
  holder: KeyHolder | undefined,
  scope: Scope,
  { agentKeys, merchantKeys, orScope }: Route,
): KeyHolder {
  if (holder === undefined) throw new AssayError("unauthorized", "The API key is unknown or revoked.");
  if (holder.agent !== undefined) {
    if (agentKeys !== undefined) return holder;
    throw new AssayError("forbidden", "An agent's key may only ask about that agent's payments, and read its records.");
  }
  if (holder.merchant !== undefined && merchantKeys !== undefined) return holder;
  if (orScope !== undefined && holder.scopes.includes(orScope)) return holder;
  if (!holder.scopes.includes(scope)) throw new AssayError("forbidden", `This needs a key with the scope "${scope}".`);
  return holder;
}

function idempotencyKeyOf({ headers }: FastifyRequest): string | undefined {
  const key = headers["idempotency-key"] as string | undefined;
  if (key === undefined || (key !== "" && key.length <= MAX_IDEMPOTENCY_KEY_LENGTH)) return key;
  const message = `Idempotency-Key must have 1 to ${MAX_IDEMPOTENCY_KEY_LENGTH} characters.`;
  throw new AssayError("invalid_request", message, { field: "Idempotency-Key" });
}
