import { expect, test } from "vitest";
import { openApi } from "./support/server.js";

const POLICY = `
feature n = count() by card over 1h
feature usual = avg(amount) by card over 1d before
let ratio = amount / usual
score busy tier(n, 2 => 30, 3 => 50) because "{n} payments in an hour"
score busy 10 if n >= 2
score oversized 20 if ratio > 3 because "{ratio} times the usual"
Block stolen if card in @stolen because "The card is listed"
Review if risk_score >= 40
Review if merchant in @watched
alert busy on user severity low if n >= 2
restrict cooling on card for 1h to challenge if amount = 7
`;

test("an explanation gives every statement's values as they were, whatever has changed since", async () => {
  const api = await openApi({ policy: POLICY });
  await api.put("/v1/lists/stolen", { items: ["c9"] });
  await api.decide({ id: "first" });
  await api.decide({ id: "second", amount: "4.00", merchant: "m1" });
  await api.decide({ id: "stolen", card: "c9" });
  await api.decide({ id: "restricted", card: "c7", amount: "7" });
  await api.put("/v1/lists/stolen", { items: ["c1"] });
  await api.put("/v1/lists/watched", { items: ["m1"] });
  await api.put("/v1/policy", { packs: [{ name: "other", source: "Block if true" }] });
  const explain = async (id) => (await api.get(`/v1/decisions/${id}/explanation`)).body;

  const { summary, statements } = await explain("second");
  expect(summary).toBe(
    "Held for review because its score of 50 meets the rule “Review if risk_score >= 40”. " +
      "What made the score: 2 payments in an hour (30 points); 4 times the usual (20 points).",
  );
  expect(statements.map(({ line, result, decisive, points }) => [line, result, decisive, points])).toEqual([
    [5, "fired", true, 30],
    [6, "fired", false, 10],
    [7, "fired", true, 20],
    [8, "not_fired", false, null],
    [9, "fired", true, null],
    [10, "not_evaluated", false, null],
    [11, "missing", false, null],
    [12, "not_fired", false, null],
  ]);
  expect(statements[2].values).toEqual([
    { name: "ratio", value: "4", definition: "amount / usual" },
    { name: "amount", value: "4", definition: null },
    { name: "usual", value: "1", definition: "avg(amount) by card over 1d before" },
  ]);
  expect(statements[3].values).toMatchObject([{ name: "card in @stolen", value: "false" }, { value: "c1" }]);
  expect(statements[6].detail).toBe("The event names no user.");

  const first = await explain("first");
  expect(first.summary).toBe("Allowed because no rule stopped it.");
  expect(first.statements.slice(0, 3).map(({ detail }) => detail)).toEqual([
    "It gives no points for these values.",
    "Its condition is false.",
    "It could not be worked out: ratio and usual are missing.",
  ]);
  expect((await explain("stolen")).summary).toBe("Blocked by the rule stolen: The card is listed.");
  expect((await explain("restricted")).summary).toMatch(
    /^Challenged by a restriction. The card is restricted until .*. Reason: cooling.$/,
  );
});
