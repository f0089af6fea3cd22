import { startReceiver } from "./receiver.js";

/**
 * A stand-in for a CAMARA SIM Swap API. `lines` maps a number to its `latestSimChange` or to a status and
 * a body, or to a promise of either. `numberOf` checks a request's token, and gives the number that it is about.
 */
export async function startCarrier(lines, numberOf = ({ body }) => body.phoneNumber) {
  const answer = async (request) => {
    if (request.path !== "/sim-swap/v2/retrieve-date") return [404, { status: 404, code: "NOT_FOUND" }];
    const number = await numberOf(request);
    if (number === undefined) return [401, { status: 401, code: "UNAUTHENTICATED" }];
    const line = lines[number];
    if (line === undefined) return [404, { status: 404, code: "IDENTIFIER_NOT_FOUND", message: number }];
    const known = await line;
    return Array.isArray(known) ? known : [200, { latestSimChange: known }];
  };
  const carrier = await startReceiver((request, response) => {
    void answer(request).then(([status, body]) => response.writeHead(status).end(JSON.stringify(body)));
  });
  const settings = { simSwapUrl: `${carrier.url}/sim-swap/v2`, simSwapSecret: "a token", simSwapDeadline: 10_000 };
  return { requests: carrier.requests, settings };
}
