import { describe, expect, test } from "vitest";
import { radarAttributes } from "../dist/language/radar.js";
import { decideAll, decider } from "./support/language.js";

const attributeAfter = (name, events, rules = "") =>
  decideAll(`${rules}\nscore shown 1 because "{:${name}:}"`, events).reasons[0].detail;

describe("a Radar rule", () => {
  const bins = [{ bin: "424242", country: "US", funding: "Prepaid" }];
  const mccs = { typical: "5411,5812" };

  test.each([
    ["Block if :amount_in_usd: > 1000.00", { amount: "1000.01" }, { amount: "1000.00" }],
    ["Review if :card_country: != :ip_country:", { card_country: "US", ip_country: "CA" }, { card_country: "US" }],
    ["Block if NOT (:card_country: = 'US')", { card_country: "CA" }, {}],
    ["Block if :card_country: in ('ca', 'DE')", { card_country: "CA" }, { card_country: "US" }],
    ["Review if :card_funding: = 'prepaid'", { card_bin: "424242" }, { card_bin: "555555" }],
    ["Block if :email_domain: IN @throwaway", { email: "a@Temp.example" }, { email: "a@mail.example" }],
    ["Block if :email: LIKE 'test%@mail.example'", { email: "test1@mail.example" }, { email: "a@mail.example" }],
    ["Review if :ip_address: INCLUDES '192.168'", { ip: "192.168.0.1" }, { ip: "10.0.0.1" }],
    ["Review if is_missing(:email_domain:)", {}, { email: "a@mail.example" }],
    ["Review if !(is_missing(::coupon::))", { metadata: { coupon: "x" } }, {}],
    [
      "Review if ::Customer Age:: < 30",
      { metadata: { "Customer Age": "22" } },
      { metadata: { "Customer Age": "old" } },
    ],
    ["Review if ::Item ID:: = '5A'", { metadata: { "Item ID": "5A" } }, { metadata: { "Item ID": "5a" } }],
    ["Review if ::customer:Tier:: = 'new'", { metadata: { customer: { Tier: "new" } } }, { metadata: { Tier: "new" } }],
    ["Block if NOT (:mcc: IN ::typical::)", { category: "7995", metadata: mccs }, { category: "5411", metadata: mccs }],
    ["Block if :cvc_check: = 'fail'", { metadata: { cvc_check: "FAIL" } }, { metadata: { cvc_check: "pass" } }],
    ["Block if not :is_3d_secure: && !:is_anonymous_ip:", {}, { metadata: { is_3d_secure: true } }],
    [
      "Block if :minutes_since_customer_was_created: < 60",
      { metadata: { customer: { created: "2026-05-06T09:00:01Z" } } },
      { metadata: { customer: { created: "2026-05-06T09:00:00Z" } } },
    ],
  ])("%s", (rule, fires, quiet) => {
    const decide = decider(rule, { bins, lists: { throwaway: ["temp.example"] } });
    expect([decide(fires).action, decide(quiet).action]).toEqual([rule.split(" ")[0].toLowerCase(), "allow"]);
  });

  test.each(["Request 3D Secure", "request 3DS"])("that starts with %s challenges", (action) => {
    expect(decider(`${action} if :amount_in_usd: > 5`)({ amount: 6 }).action).toBe("challenge");
  });

  test.each([
    [64.9, "normal"],
    [65, "elevated"],
    [75, "highest"],
  ])("sees a score of %s as %s", (points, level) => {
    expect(decider(`score s ${points}\nBlock if :risk_level: = '${level}'`)().action).toBe("block");
  });
});

describe("Radar's attributes", () => {
  test("all compile and evaluate", { timeout: 60_000 }, () => {
    const names = [...radarAttributes().keys()];
    const payment = { user: "u", card: "c", email: "a@mail.example", ip: "10.0.0.1", amount: 5 };
    for (let start = 0; start < names.length; start += 300) {
      const part = names.slice(start, start + 300);
      const policy = part.map((name) => `score ${name} 1 because "{:${name}:}"`).join("\n");
      expect(decideAll(policy, [payment, payment]).reasons).toHaveLength(part.length);
    }
  });

  test.each([
    ["hourly", 3900],
    ["daily", 90_000],
    ["weekly", 608_400],
  ])("count %s back to %i seconds, without the payment itself", (period, seconds) => {
    const count = (after) =>
      attributeAfter(`total_charges_per_card_number_${period}`, [{ card: "c" }, { card: "c", after }]);
    expect([count(`${seconds}s`), count(`${seconds + 1}s`)]).toEqual(["1", "0"]);
  });

  test.each([
    ["total_charges_per_customer_daily", "4"],
    ["authorized_charges_per_customer_daily", "2"],
    ["blocked_charges_per_customer_daily", "1"],
    ["declined_charges_per_customer_daily", "1"],
    ["dispute_count_on_customer_daily", "1"],
    ["card_count_for_customer_daily", "2"],
    ["total_usd_amount_successful_on_customer_all_time", "30"],
    ["total_usd_amount_failed_on_customer_all_time", "540"],
    ["hours_since_customer_first_seen", "2"],
    ["hours_since_card_first_seen", "unknown"],
    ["is_new_card_on_customer", "true"],
  ])("%s is %s", (name, expected) => {
    const events = [
      ...[10, 20, 40].map((amount) => ({ id: `p${amount}`, user: "u", card: "a", amount })),
      { user: "u", card: "b", amount: 500 },
      { type: "outcome", ref: "p40", outcome: "declined" },
      { type: "dispute", ref: "p10", label: "fraud" },
      { user: "u", card: "c", amount: 1, after: "179m" },
    ];
    expect(attributeAfter(name, events, "Block if amount > 100")).toBe(expected);
  });

  test("keep their meaning when a pack redefines a name that they use", () => {
    const events = [{ card: "a" }, { card: "b" }];
    expect(attributeAfter("total_charges_per_card_number_daily", events, "let card = 'same'")).toBe("0");
  });

  test("that ignore case share no window with metadata that does not", () => {
    const policy = `
      feature caseless = distinct(:cardholder_name:) by card over 1h
      feature exact = distinct(text(::cardholder_name::)) by card over 1h`;
    const events = ["name", "NAME"].map((cardholder_name) => ({ card: "c", metadata: { cardholder_name } }));
    expect(decideAll(policy, events).features).toEqual({ caseless: 1, exact: 2 });
  });
});
