import { randomUUID, sign } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type Clock, SECOND_MS } from "../../event/time.js";
import { FORM_TYPE } from "../../http/body.js";
import { objectIn } from "../../outbound/answers.js";
import type { Answer, HttpClient } from "../../outbound/http-client.js";
import { KeptToken, tokenIn } from "../../outbound/kept-token.js";
import type { CarrierClient } from "./settings.js";

const ASSERTION_SECONDS = 120;
/** A carrier must refuse an assertion from its future, and our clock may be ahead. */
const SKEW_SECONDS = 5;
const DEFAULT_POLL_SECONDS = 5;

type Form = Record<string, string>;

/** It gives only the status and the code, since a carrier's message may repeat the number. */
export function refusal(who: string, answer: Answer): Error {
  const { code, error } = objectIn(answer);
  const word = /^[\w.]{1,60}$/.exec(String(code ?? error ?? ""))?.[0];
  return new Error(`${who} answered ${answer.status}${word ? ` ${word}` : ""}.`);
}

const tokenRefusal = (answer: Answer): Error => refusal("The token endpoint", answer);

/** Access tokens, by the grants of CAMARA's security profile that need no browser. */
export class CarrierTokens {
  private readonly shared: KeptToken;

  constructor(
    private readonly client: CarrierClient,
    private readonly http: HttpClient,
    private readonly clock: Clock,
  ) {
    this.shared = new KeptToken(clock, tokenRefusal);
  }

  /** Whether a token stands for one phone number, which the request must then leave out. */
  get namesNumber(): boolean {
    return this.client.grant !== "client_credentials";
  }

  async tokenFor(number: string, signal: AbortSignal): Promise<string> {
    const { grant, scope, tokenUrl } = this.client;
    if (grant === "client_credentials") {
      return this.shared.get(() => this.postAsClient(tokenUrl, { grant_type: grant, scope }, signal));
    }
    if (grant === "ciba") return this.byBackchannel(number, signal);
    const assertion = this.signed({ sub: `tel:${number}`, aud: tokenUrl, scope });
    const form = { grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer", assertion };
    return tokenIn(await this.post(tokenUrl, form, {}, signal), tokenRefusal);
  }

  /** For a token that the carrier no longer takes. */
  forget(): void {
    this.shared.forget();
  }

  private async byBackchannel(number: string, signal: AbortSignal): Promise<string> {
    const { cibaUrl = "", tokenUrl, scope } = this.client;
    const withOpenId = scope.split(" ").includes("openid") ? scope : `openid ${scope}`;
    const begun = await this.postAsClient(cibaUrl, { login_hint: `tel:${number}`, scope: withOpenId }, signal);
    const { auth_req_id, interval } = objectIn(begun);
    if (typeof auth_req_id !== "string") throw refusal("The backchannel endpoint", begun);
    for (;;) {
      const form = { grant_type: "urn:openid:params:grant-type:ciba", auth_req_id };
      const answer = await this.postAsClient(tokenUrl, form, signal);
      if (objectIn(answer).error !== "authorization_pending") return tokenIn(answer, tokenRefusal);
      await sleep(Math.max(1, Number(interval) || DEFAULT_POLL_SECONDS) * SECOND_MS, undefined, { signal });
    }
  }

  private postAsClient(url: string, form: Form, signal: AbortSignal): Promise<Answer> {
    const { id, proof } = this.client;
    if ("secret" in proof) {
      const pair = Buffer.from(`${encodeURIComponent(id)}:${encodeURIComponent(proof.secret)}`);
      return this.post(url, form, { authorization: `Basic ${pair.toString("base64")}` }, signal);
    }
    const assertion = {
      client_id: id,
      client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
      client_assertion: this.signed({ sub: id, aud: url }),
    };
    return this.post(url, { ...form, ...assertion }, {}, signal);
  }

  private post(url: string, form: Form, more: Form, signal: AbortSignal): Promise<Answer> {
    const headers = { "content-type": FORM_TYPE, ...more };
    return this.http.post({ url, headers, body: new URLSearchParams(form).toString() }, signal);
  }

  private signed(claims: Form): string {
    const { id, proof } = this.client;
    if ("secret" in proof) throw new Error("An assertion needs a private key.");
    const iat = Math.floor(this.clock() / SECOND_MS) - SKEW_SECONDS;
    const header = { alg: proof.key.asymmetricKeyType === "rsa" ? "RS256" : "ES256", kid: proof.keyId };
    const payload = { ...claims, iss: id, iat, exp: iat + ASSERTION_SECONDS, jti: randomUUID() };
    const input = [header, payload].map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
    const signature = sign("sha256", Buffer.from(input), { key: proof.key, dsaEncoding: "ieee-p1363" });
    return `${input}.${signature.toString("base64url")}`;
  }
}
