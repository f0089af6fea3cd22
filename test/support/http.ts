import { request } from "node:http";

/** A body that a server may refuse before it has all been sent. `fetch` then still gives the answer. */
const LARGE_BODY_LENGTH = 16_000;

const pairsOf = (flat) => flat.flatMap((name, index) => (index % 2 === 0 ? [[name, flat[index + 1]]] : []));

/** Resolves to `{status, headers, text}`. A plain call to the API goes without `fetch`, at a quarter of the cost. */
export async function send(url, { method, headers, body }) {
  if (!/^http:\/\/[^/]+\/v1\//.test(url) || body?.length > LARGE_BODY_LENGTH) {
    const response = await fetch(url, { method, headers, body });
    return { status: response.status, headers: response.headers, text: await response.text() };
  }
  return new Promise((resolve, reject) => {
    const length = body === undefined ? {} : { "content-length": Buffer.byteLength(body) };
    const call = request(url, { method, headers: { ...length, ...headers } }, (response) => {
      const chunks = [];
      response.on("data", (chunk) => chunks.push(chunk)).on("error", reject);
      response.on("end", () => {
        const text = Buffer.concat(chunks).toString();
        resolve({ status: response.statusCode, headers: new Headers(pairsOf(response.rawHeaders)), text });
      });
    });
    // With a text, Node would write the headers in its encoding too.
    call.on("error", reject).end(body && Buffer.from(body));
  });
}
