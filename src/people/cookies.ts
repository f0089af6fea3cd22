import type { IncomingHttpHeaders } from "node:http";
import { parseCookie, stringifySetCookie } from "cookie";
import { SECOND_MS } from "../event/time.js";
import type { Signer } from "./signer.js";

/** One request and its response. */
export interface Exchange {
  headers: IncomingHttpHeaders;
  setHeader(name: string, value: string): void;
}

export interface CookieTerms {
  name: string;
  lifetimeMs: number;
  sameSite: "strict" | "lax";
}

/** A cookie that scripts cannot read, and only the server can make. */
export class SignedCookie {
  readonly name: string;
  readonly lifetimeMs: number;

  constructor(
    private readonly terms: CookieTerms,
    private readonly signer: Signer,
    private readonly isSecure: boolean,
  ) {
    // With this prefix, a browser lets no other host of the same site set it.
    this.name = isSecure ? `__Host-${terms.name}` : terms.name;
    this.lifetimeMs = terms.lifetimeMs;
  }

  /** @param owner what the cookie is good for, if not for everything */
  read(headers: IncomingHttpHeaders, owner = ""): string | undefined {
    return this.signer.verify(this.terms.name + owner, parseCookie(headers.cookie ?? "")[this.name]);
  }

  set(exchange: Exchange, text: string, owner = ""): void {
    this.send(exchange, this.signer.sign(this.terms.name + owner, text), this.lifetimeMs);
  }

  clear(exchange: Exchange): void {
    this.send(exchange, "", 0);
  }

  private send({ setHeader }: Exchange, value: string, lifetimeMs: number): void {
    const { name, isSecure: secure, terms } = this;
    const attributes = { path: "/", httpOnly: true, secure, sameSite: terms.sameSite, maxAge: lifetimeMs / SECOND_MS };
    setHeader("set-cookie", stringifySetCookie({ name, value, ...attributes }));
    setHeader("cache-control", "no-store");
  }
}
