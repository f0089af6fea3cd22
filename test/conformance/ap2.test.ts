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

test("a purchase that is presented twice counts once, until both are given back", async () => {
  const api = await openVerifier();
  const { grant, buy } = await openWallet(api);
  const granted = await grant({ paymentConstraints: recurring(1500) });
  async function halves() {
    const { bodyWith, checkout, payment } = await buy({ amount: 1000 }, granted);
    return [
      bodyWith({ checkout_mandate: checkout, open_payment_mandate: granted.openPayment }),
      bodyWith({ payment_mandate: payment, open_checkout_mandate: granted.openCheckout }),
    ];
  }
  const bodies = (await Promise.all([halves(), halves(), halves()])).flat();
  const verified = await Promise.all(bodies.map((body) => api.verify(body)));
  const at = verified.findIndex(({ decision }) => decision === "allow");
  expect([countOf(verified, "allow"), at % 2, verdictOf(verified[at + 1])]).toEqual([2, 0, "allow"]);

  const report = async (place, action, body = {}) =>
    expect((await api.post(`/v1/reservations/${verified[place].verification_id}/${action}`, body)).status).toBe(200);
  const spend = async (amount) => verdictOf(await api.verify((await buy({ amount }, granted)).body));
  await report(at, "release");
  expect(await spend(501)).toBe("deny mandate.budget_exceeded");
  await report(at + 1, "settle", { amount: "8.00" });
  expect([await spend(701), await spend(700)]).toEqual(["deny mandate.budget_exceeded", "allow"]);
});
