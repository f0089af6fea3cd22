import type { Configuration, CustomFetch } from "openid-client";
import { SECOND_MS } from "../../../event/time.js";
import { KIB } from "../../../http/body.js";
import type { HttpClient } from "../../../outbound/http-client.js";
import { clientAuthWith } from "../../../outbound/oidc.js";
import type { OidcProvider } from "../settings/settings.js";

const TIMEOUT_SECONDS = 10;
const MAX_ANSWER_BYTES = 256 * KIB;

/** An organization names its provider, so each request goes through the address guard. */
export async function discover(provider: OidcProvider, http: HttpClient): Promise<Configuration> {
  const client = await import("openid-client");
  const url = new URL(provider.issuer);
  return client.discovery(url, provider.client_id, undefined, await clientAuthWith(provider.client_secret), {
    timeout: TIMEOUT_SECONDS,
    [client.customFetch]: fetchThrough(http),
    execute: [client.enableNonRepudiationChecks, ...(url.protocol === "http:" ? [client.allowInsecureRequests] : [])],
  });
}

function fetchThrough(http: HttpClient): CustomFetch {
  return async (url, { method, headers, body, signal = AbortSignal.timeout(TIMEOUT_SECONDS * SECOND_MS) }) => {
    const request = { url, headers, maxAnswerBytes: MAX_ANSWER_BYTES };
    const answer = await (method === "POST"
      ? http.post({ ...request, body: String(body) }, signal)
      : http.get(request, signal));
    return new Response(answer.text || null, {
      status: answer.status,
      headers: { "content-type": answer.headers["content-type"] ?? "" },
    });
  };
}
