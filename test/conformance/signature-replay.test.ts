import { expect, test } from "vitest";
import { forgetNonces } from "../../dist/agents/store/nonces.js";
import { newKey, openVerifier, verdictOf, verifyAt } from "../support/credentials.js";
import { CART, signedRequest, startDirectory, transportOnly } from "../support/http-signing.js";
import { backend, query } from "../support/server.js";

const REPLAYED = "deny transport.signature_replayed";

test("of parallel copies of a signature one passes, and it is remembered while any policy would take it", async () => {
  const api = await openVerifier();
  const nodes = backend.clusterOf(api.data) ? [api, await openVerifier({ data: api.data }, api.time)] : [api];
  const key = await newKey();
  const { url: agent } = await startDirectory(key);
  const created = api.seconds();
  const request = await signedRequest(key, created, { agent, parameters: { expires: created + 86_400 } });
  const copies = Array.from({ length: 12 }, (_, index) =>
    verifyAt(nodes[index % nodes.length], { ...transportOnly(request), ...(index % 3 > 0 && CART) }),
  );
  expect((await Promise.all(copies)).map(verdictOf).sort()).toEqual(["allow", ...Array(11).fill(REPLAYED)]);

  const latestAttemptAfter = async (durationMs) => {
    await api.pass(durationMs);
    await forgetNonces(api.service.lane);
    const received_at = new Date(api.time.now - 300_000).toISOString();
    return verdictOf(await api.verify(transportOnly({ ...request, received_at }, { max_clock_skew_seconds: 3600 })));
  };
  expect(await latestAttemptAfter(3_900_999)).toBe(REPLAYED);
  expect(await latestAttemptAfter(1)).toBe("deny policy.clock_skew_exceeded");
  const nonces = await query(api.data, "select expires_at from nonces");
  expect(nonces.map(({ expires_at }) => Number(expires_at))).toEqual([api.time.now]);
});
