import { Type } from "@sinclair/typebox";
import { AssayError } from "../../errors.js";
import { type Route, route } from "../../http/route.js";
import { randomText } from "../../ids.js";
import type { Exchange } from "../cookies.js";
import type { People } from "../people.js";
import { Credentials, type SsoError } from "../schemas.js";
import { admitIdentity } from "./admission.js";
import { CALLBACK_PATH, type Challenge, type Provider, START_PATH } from "./provider.js";

const CONSOLE_PATH = "/console/";
/** It must fit in a cookie. */
const MAX_NEXT_LENGTH = 1000;
const REDIRECT = { status: 303, response: Type.String(), responseType: "text/plain" };
const Text = Type.Optional(Type.String());

/** A sign-in under way. The browser keeps it, so that any node can finish it and strangers cost no storage. */
interface Flow extends Challenge {
  next: string;
  organization: string | undefined;
  expiresAt: number;
}

export function ssoRoutes(people: People): Route[] {
  const { lane, ssoFlow } = people;
  return [
    route({
      id: "startSso",
      method: "GET",
      path: START_PATH,
      summary: "Send a browser to the provider of single sign-on",
      scope: "public",
      query: Type.Object({
        next: Type.Optional(Type.String({ description: "a path in the console, to go to afterwards" })),
        organization: Credentials.properties.organization,
      }),
      ...REDIRECT,
      async handle(request) {
        const provider = providerOf(people);
        const flow: Flow = {
          state: randomText(24, "base64url"),
          nonce: randomText(24, "base64url"),
          verifier: randomText(32, "base64url"),
          next: pathInConsole(request.query.next ?? "", provider.publicUrl),
          organization: request.query.organization,
          expiresAt: lane.clock() + ssoFlow.lifetimeMs,
        };
        const url = await provider.authorizationUrl(flow);
        if (url === undefined) return redirect(request, failurePage(provider, "sso_unavailable", flow));
        ssoFlow.set(request, Buffer.from(JSON.stringify(flow)).toString("base64url"));
        return redirect(request, url.href);
      },
    }),
    route({
      id: "finishSso",
      method: "GET",
      path: CALLBACK_PATH,
      summary: "Take the provider's answer, and send the browser on to the console",
      scope: "public",
      query: Type.Object({ code: Text, state: Text, iss: Text, error: Text }),
      ...REDIRECT,
      async handle(request) {
        const provider = providerOf(people);
        const kept = ssoFlow.read(request.headers);
        const flow = kept === undefined ? undefined : (JSON.parse(Buffer.from(kept, "base64url").toString()) as Flow);
        // The cookie stays, so that a forged answer cannot spoil the real one.
        if (flow === undefined || flow.state !== request.query.state || flow.expiresAt <= lane.clock()) {
          return redirect(request, failurePage(provider, "sso_expired", flow));
        }
        ssoFlow.clear(request);
        const error = await finish(people, request, flow);
        return redirect(request, error ? failurePage(provider, error, flow) : provider.publicUrl + flow.next);
      },
    }),
  ];
}

async function finish(
  people: People,
  request: Exchange & { query: Record<string, string> },
  flow: Flow,
): Promise<SsoError | undefined> {
  const identity = await providerOf(people).identify(request.query, flow);
  if (typeof identity === "string") return identity;
  try {
    const organization = await people.sessions.organizationOf(flow.organization);
    if (organization === undefined) return identity.email === undefined ? "unverified_email" : "unknown_person";
    return await people.lane.run((change) => admitIdentity(people, change, request, { organization, identity }));
  } catch (error) {
    // A person is looking at this, and a problem document would leave them nowhere to go.
    if (error instanceof AssayError) return "sso_failed";
    throw error;
  }
}

function providerOf({ provider }: People): Provider {
  if (provider === undefined) throw new AssayError("not_found", "This server has no single sign-on.");
  return provider;
}

/** Read as a browser would read it, with its dots and backslashes. */
function pathInConsole(next: string, origin: string): string {
  const href = URL.canParse(next, origin) ? new URL(next, origin).href : "";
  return href.startsWith(origin + CONSOLE_PATH) && href.length <= MAX_NEXT_LENGTH
    ? href.slice(origin.length)
    : CONSOLE_PATH;
}

function failurePage({ publicUrl }: Provider, error: SsoError, flow: Flow | undefined): string {
  const query = new URLSearchParams({ error });
  if (flow?.organization) query.set("organization", flow.organization);
  if (flow && flow.next !== CONSOLE_PATH) query.set("next", flow.next);
  return `${publicUrl}${CONSOLE_PATH}sign-in?${query}`;
}

function redirect({ setHeader }: Exchange, url: string): string {
  setHeader("location", url);
  setHeader("cache-control", "no-store");
  return "";
}
