// Each framework is named only by the shape of what is used of it, so none has to be installed.
import { headerLines } from "./agent-headers.js";
import { copiedBody, headersOf, type NodeRequest, watchBody, watchedBody } from "./raw-body.js";
import { type Arrival, Verifier } from "./verifier.js";
import type { VerifierOptions } from "./verifier-options.js";

interface FastifyRequest {
  raw: NodeRequest;
  originalUrl: string;
}

interface FastifyReply {
  headers(values: Record<string, string>): unknown;
  code(status: number): { send(body: string): unknown };
}

interface ExpressRequest extends NodeRequest {
  originalUrl: string;
}

interface ExpressResponse {
  statusCode: number;
  setHeader(name: string, value: string): unknown;
  end(body: string): unknown;
}

type Next = (error?: Error) => void;
type Hook<Incoming, Outgoing> = (request: Incoming, response: Outgoing, next: Next) => void;

/** Two hooks, to give as a route's options. */
export function fastifyVerifier<Incoming extends FastifyRequest>(
  options: VerifierOptions<Incoming>,
): { onRequest: Hook<FastifyRequest, unknown>; preHandler: Hook<Incoming, FastifyReply> } {
  const verifier = new Verifier(options);
  return {
    onRequest: ({ raw }, reply, next) => keepRawBody(raw, reply, next),
    // With a callback, a refused request cannot go on while the app's onSend hooks are still at work.
    preHandler(request, reply, next) {
      verifier
        .judge(arrivalOf(request, request.raw))
        .then(({ headers, refusal }) => {
          reply.headers(headers);
          if (refusal) reply.code(refusal.status).send(refusal.body);
          else next();
        })
        .catch(next);
    },
  };
}

/** For Express, before any body parser. */
export function keepRawBody(request: NodeRequest, _response: unknown, next: Next): void {
  watchBody(request);
  next();
}

/** For a route, after its body parser. */
export function expressVerifier<Incoming extends ExpressRequest>(
  options: VerifierOptions<Incoming>,
): Hook<Incoming, ExpressResponse> {
  const verifier = new Verifier(options);
  return (request, response, next) => {
    verifier
      .judge(arrivalOf(request, request))
      .then(({ headers, refusal }) => {
        for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
        if (refusal === undefined) return next();
        response.statusCode = refusal.status;
        response.end(refusal.body);
      })
      .catch(next);
  };
}

/** Wraps a handler. The functions among the options get a copy of the request, so they can read its body too. */
export function fetchVerifier<Incoming extends Request, Rest extends unknown[]>(
  options: VerifierOptions<Request>,
  handler: (request: Incoming, ...rest: Rest) => Response | Promise<Response>,
): (request: Incoming, ...rest: Rest) => Promise<Response> {
  const verifier = new Verifier(options);
  return async (request, ...rest) => {
    const { headers, refusal } = await verifier.judge({
      request,
      lend: () => (request.bodyUsed ? request : request.clone()),
      method: request.method,
      target: request.url,
      headers: headerLines(request.headers),
      rawBody: () => copiedBody(request),
    });
    if (refusal) return new Response(refusal.body, { status: refusal.status, headers });
    const response = await handler(request, ...rest);
    if (Object.keys(headers).length === 0) return response;
    // The headers of a redirect, or of a fetched response, cannot be changed.
    const copy = new Response(response.body, response);
    for (const [name, value] of Object.entries(headers)) copy.headers.set(name, value);
    return copy;
  };
}

function arrivalOf<Incoming extends { originalUrl: string }>(request: Incoming, raw: NodeRequest): Arrival<Incoming> {
  return {
    request,
    lend: () => request,
    method: raw.method ?? "",
    target: request.originalUrl,
    headers: headersOf(raw),
    rawBody: () => watchedBody(raw),
  };
}
