import { expect, test } from "vitest";
import { openWallet } from "./support/ap2.js";
import { openVerifier, verdictOf } from "./support/credentials.js";

test("an agent's chains and a person's own closed mandates are allowed", async () => {
  const api = await openVerifier();
  const { buy, approve } = await openWallet(api);
  for (const { body } of [await buy(), await approve()]) expect(verdictOf(await api.verify(body))).toBe("allow");
});
