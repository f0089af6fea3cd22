import type { IncomingHttpHeaders } from "node:http";
import type { Static, TObject, TSchema, TUndefined } from "@sinclair/typebox";
import type { KeyHolder, Scope } from "../organizations/api-keys.js";
import type { MediaType, RequestBody } from "./body.js";

/** A body that is read as it arrives. */
export interface Upload {
  chunks: AsyncIterable<Buffer>;
  /** The work on a file can take far longer than a server waits when it stops. */
  stopping: AbortSignal;
}

export interface RouteRequest<Body, Query, Params> {
  caller: KeyHolder;
  /** Checked against the route's `body` schema. */
  body: Body;
  /** As it was sent, for a route that reads the body itself. */
  raw: RequestBody;
  /** For a route that `takesFile`. */
  file: Upload | undefined;
  /** The body before any decoding, for a signature. */
  bytes: Buffer | undefined;
  headers: IncomingHttpHeaders;
  /** The peer's address, or the one that a trusted proxy forwards. */
  clientAddress(): string | undefined;
  /** Sets a header of the response. */
  setHeader(name: string, value: string): void;
  /** Answers with one of the route's `otherResponses`. */
  setStatus(status: number): void;
  query: Query;
  params: Params;
  idempotencyKey: string | undefined;
}

/** One operation of the API. The server takes its checks and its OpenAPI entry from this. */
export interface Route<
  Body extends TSchema = TSchema,
  Query extends TSchema = TSchema,
  Params extends TSchema = TSchema,
> {
  id: string;
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  summary: string;
  /** A public route has no `caller`. A session route is for anyone who is signed in, and for no key. */
  scope: Scope | "public" | "session";
  /** Another scope that lets a key call it. */
  orScope?: Scope;
  /** Whether an agent's own key may call it, beside or in place of those with the scope. `handle` must keep it to that agent. */
  agentKeys?: "also" | "only";
  /** Whether a merchant's key may call it without the scope. `handle` must keep it to that merchant's payments. */
  merchantKeys?: "also" | undefined;
  /** A JSON body that is checked before `handle`. */
  body?: Body;
  /** A request without a body counts as `{}`. */
  mayLackBody?: boolean;
  /** The bodies that `handle` reads and checks itself. */
  accepts?: Partial<Record<MediaType, TSchema>>;
  /** The body is a file of any type. */
  takesFile?: boolean;
  bodyLimit?: number;
  query?: Query;
  params?: Params;
  takesIdempotencyKey?: boolean;
  /** Its requests are gathered, so that they run through its stages together. */
  goesInStep?: boolean;
  /** 200 by default. */
  status?: number;
  response: TSchema;
  /** By status, for a vendor's API that tells its verdict by one. */
  otherResponses?: Record<number, { description: string; body: TSchema }>;
  /** JSON by default. */
  responseType?: string;
  /** Text and bytes are sent as they are, and anything else as JSON. */
  handle(request: RouteRequest<Static<Body>, Static<Query>, Static<Params>>): unknown;
}

/** Gives `handle` the types of the route's schemas. */
export function route<
  Body extends TSchema = TUndefined,
  Query extends TSchema = TObject,
  Params extends TSchema = TObject,
>(definition: Route<Body, Query, Params>): Route {
  return definition;
}
