import { isObject, type JsonObject } from "../../event/json.js";
import type { Issuer } from "../anchors/issuers.js";
import type { Credentials } from "../credentials.js";
import { answerWithin, jsonOf, MAX_DOCUMENT_BYTES, UnusableDocument } from "../keys/remote-documents.js";

/** What a token's bearer can bring about, by its size or its text, in an issuer or a firewall that is working. */
const REFUSALS = [400, 403, 413, 422];

export type Introspection =
  | { answer: JsonObject; trouble?: undefined; isRefused?: undefined }
  | { answer?: undefined; trouble: string; isRefused: boolean };

/** Asks by RFC 7662. No answer is kept, so a revocation holds from the next request. */
export async function introspect(
  token: string,
  { url, client_id, client_secret }: NonNullable<Issuer["config"]["introspection"]>,
  { client, fetchLimitMs }: Credentials,
): Promise<Introspection> {
  const request = {
    url,
    headers: {
      accept: "application/json",
      authorization: `Basic ${btoa(`${formEncoded(client_id)}:${formEncoded(client_secret)}`)}`,
      "content-type": "application/x-www-form-urlencoded",
    },
    body: `token=${formEncoded(token)}&token_type_hint=access_token`,
    maxAnswerBytes: MAX_DOCUMENT_BYTES + 1,
  };
  let isRefused = false;
  try {
    const response = await answerWithin(fetchLimitMs, (signal) => client.post(request, signal));
    isRefused = REFUSALS.includes(response.status) && !response.text.includes('"invalid_client"');
    const answer = jsonOf(response);
    if (!isObject(answer) || typeof answer.active !== "boolean") throw new UnusableDocument('has no "active"');
    // Some issuers' id for an opaque token is the token.
    if (typeof answer.jti === "string" && answer.jti.includes(token)) delete answer.jti;
    return { answer: answer as JsonObject };
  } catch (error) {
    if (error instanceof UnusableDocument) return { trouble: `The introspection response ${error.message}`, isRefused };
    throw error;
  }
}

function formEncoded(value: string): string {
  return new URLSearchParams({ "": value }).toString().slice(1);
}
