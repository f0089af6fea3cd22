import { expect, test } from "vitest";
import { addKeyedAgent, newKey, openVerifier, verdictOf } from "./support/credentials.js";
import { signedRequest, startDirectory } from "./support/http-signing.js";

test("a signed payment passes once", async () => {
  const api = await openVerifier();
  const [{ key }, other] = [await addKeyedAgent(api), await newKey()];
  const site = await startDirectory(other);
  for (const request_context of [
    await signedRequest(key, api.seconds()),
    await signedRequest(other, api.seconds(), { agent: site.url }),
  ]) {
    const body = {
      request_context,
      checkout: { cart: { amount: 100, currency: "USD" } },
      policy: { required_layers: ["transport"] },
    };
    expect(verdictOf(await api.verify(body))).toBe("allow");
    expect(verdictOf(await api.verify(body))).toBe("deny transport.signature_replayed");
  }
});
