import { expect, test } from "vitest";
import { openWallet, recurring } from "../support/ap2.js";
import { openVerifier, verdictOf } from "../support/credentials.js";

const countOf = (verified, verdict) => verified.filter((each) => verdictOf(each) === verdict).length;

test("parallel purchases fill a mandate's budget exactly, and a release gives room back", async () => {
  const api = await openVerifier();
  const { grant, buy } = await openWallet(api);
  const granted = await grant({ paymentConstraints: recurring(5000) });
  async function spend(times) {
    const bought = await Promise.all(Array.from({ length: times }, () => buy({ amount: 1000 }, granted)));
    return Promise.all(bought.map(({ body }) => api.verify(body)));
  }
  const verified = await spend(16);
  expect([countOf(verified, "allow"), countOf(verified, "deny mandate.budget_exceeded")]).toEqual([5, 11]);

  const { verification_id } = verified.find(({ decision }) => decision === "allow");
  expect((await api.post(`/v1/reservations/${verification_id}/release`, {})).status).toBe(200);
  expect(countOf(await spend(3), "allow")).toBe(1);

  const { body } = await buy();
  const copies = await Promise.all(Array.from({ length: 8 }, () => api.verify(body)));
  expect([countOf(copies, "allow"), countOf(copies, "deny mandate.replayed")]).toEqual([1, 7]);
});
