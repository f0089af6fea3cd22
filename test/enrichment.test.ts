import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { decider, evaluate, folderWith, thrownBy } from "./support/language.js";
import { writeMmdb } from "./support/mmdb.js";

describe("exchange rates", () => {
  const rates = [
    { date: "2026-05-06", from: "EUR", to: "USD", rate: "1.25" },
    { date: "2026-05-01", from: "eur", to: "usd", rate: 1.1 },
    { date: "2026-05-01", from: "USD", to: "JPY", rate: "150" },
    { date: "2026-05-01", from: "ETH", to: "USD", rate: "3000" },
  ];

  test.each([
    ["as given", "usd", { amount: "10.01", currency: "EUR" }, "12.51"],
    ["of the event's day", "usd", { amount: 10, currency: "EUR", time: "2026-05-05T23:59:59Z" }, "11"],
    ["never of a later day", "usd", { amount: 10, currency: "EUR", time: "2026-04-30T23:59:59Z" }, null],
    ["inverted", "usd", { amount: 1000, currency: "JPY" }, "6.67"],
    ["through a third currency", "jpy", { amount: 1, currency: "EUR" }, "188"],
    ["to eighteen decimals", "eth", { amount: 1 }, "0.000333333333333333"],
    ["not at all for the same currency", "chf", { amount: "1.005", currency: "CHF" }, "1.005"],
  ])("apply %s", (_, currency, event, expected) => {
    expect(evaluate(`amount_in_${currency}`, event, { rates })).toBe(expected);
  });

  test("prefer a pair as given to the inverse of another", () => {
    const both = [...rates, { date: "2026-05-06", from: "USD", to: "EUR", rate: "0.5" }];
    expect(evaluate("amount_in_usd", { amount: 1, currency: "EUR" }, { rates: both })).toBe("1.25");
  });

  test.each([
    "Block if amount_in_usd > 100",
    "Block if not amount_in_usd <= 100",
    "feature spent = sum(amount_in_usd) by card over 1d\nBlock if spent > 100",
    "Allow if amount_in_usd < 10\nReview if amount_in_usd > 100",
  ])("that are missing fail the cap in %j", (policy) => {
    const decide = decider(policy, { rates });
    expect(decide({ card: "c", amount: 1, currency: "EUR" }).action).toBe("allow");
    expect(decide({ card: "c", amount: 1, currency: "GBP" })).toMatchObject({
      action: "review",
      reasons: [{ code: "missing_rate" }],
      warnings: [{ code: "missing_rate", detail: "No rate from GBP to USD is loaded for 2026-05-06" }],
    });
  });

  test("that are missing do not matter to a rule that is false anyway, or soften another", () => {
    const decide = decider("Block if amount_in_usd > 100 and country = 'US'\nBlock if card = 'stolen'");
    expect(decide({ amount: 1, currency: "GBP", country: "GB", card: "c" }).action).toBe("allow");
    expect(decide({ amount: 1, currency: "GBP", country: "US", card: "stolen" }).action).toBe("block");
  });

  test.each([
    [{ rate: "0" }, 'Row 2: "rate" must be a decimal above zero'],
    [{ rate: "1,1" }, '"rate" must be'],
    [{ date: "05/06/2026" }, '"date" must be'],
    [{ to: undefined }, '"to" must be'],
    [{ rte: "1" }, 'Did you mean "rate"?'],
    [{ "\u001b[2J": "1" }, 'unknown column "\\u001b[2J"'],
  ])("refuse a row with %j", (change, message) => {
    expect(thrownBy(() => decider("", { rates: [rates[0], { ...rates[0], ...change }] })).message).toContain(message);
  });
});

describe("the BIN table", () => {
  const bins = [
    { bin: "4", brand: "Visa" },
    { bin: "424242", country: "us", brand: "Visa", funding: "Credit", issuer: "Example Bank" },
    { bin: "42424299", country: "CA" },
  ];

  test.each([
    [
      "concat(card_country, card_brand, card_funding, card_issuer)",
      { card_bin: "42424200" },
      "USvisacreditExample Bank",
    ],
    ["card_country", { card_bin: "42424299" }, "CA"],
    ["card_brand", { card_bin: "400000" }, "visa"],
    ["card_country", { card_bin: "400000" }, null],
    ["card_brand", { card_bin: "555555" }, null],
    ["card_country", { card_bin: "424242", card_country: "GB" }, "GB"],
  ])("gives %s for %j as %s", (expression, event, expected) => {
    expect(evaluate(expression, event, { bins })).toBe(expected);
  });

  test("refuses a whole card number", () => {
    expect(thrownBy(() => decider("", { bins: [{ bin: "4242424242424242" }] })).message).toContain("1 to 8 digits");
  });
});

// Addresses here are only looked up in local files.
describe("the bundled country database", () => {
  test.each([
    [{ ip: "18.9.0.1" }, "US"],
    [{ ip: "::ffff:133.11.0.1" }, "JP"],
    [{ ip: "2001:630::1" }, "GB"],
    [{ ip: "10.0.0.1" }, null],
    [{ ip: "18.9.0.1", ip_country: "FR" }, "FR"],
    [{}, null],
  ])("places %j in %s", (event, country) => {
    expect(evaluate("ip_country", event)).toBe(country);
  });
});

describe("an operator's MMDB files", () => {
  const city = writeMmdb({
    "192.0.2.0/24": {
      country: { iso_code: "NZ" },
      subdivisions: [{ iso_code: "AUK" }],
      city: { names: { en: "Auckland" } },
      location: { latitude: -36.85, longitude: 174.76, time_zone: "Pacific/Auckland" },
    },
    "18.9.0.0/24": { country: { iso_code: "AQ" } },
    "2001:db8::/32": { country_code: "IS", city: "Reykjavík" },
  });
  const network = writeMmdb(
    {
      "192.0.2.0/25": {
        country_code: "AU",
        autonomous_system_number: 64500,
        autonomous_system_organization: "Example Hosting",
        is_anonymous: true,
        is_hosting_provider: true,
      },
      // The first 32 bits of 2001:db8::.
      "32.1.13.184/32": { autonomous_system_number: 64501 },
    },
    4,
  );

  test.each([
    ["concat(ip_country, ' ', ip_state, ' ', ip_city)", "192.0.2.1", "NZ AUK Auckland"],
    ["concat(ip_lat, ' ', ip_lon, ' ', local_hour(ip_timezone))", "192.0.2.1", "-36.85 174.76 22"],
    ["concat(ip_asn, ' ', ip_network)", "192.0.2.127", "64500 Example Hosting"],
    ["ip_anonymous and ip_hosting and :is_anonymous_ip:", "192.0.2.1", "true"],
    ["ip_asn", "192.0.2.128", null],
    ["concat(ip_country, ' ', ip_city)", "2001:db8::1", "IS Reykjavík"],
    ["ip_asn", "2001:db8::1", null],
    ["ip_country", "18.9.0.1", "AQ"],
    ["ip_country", "18.9.1.1", "US"],
  ])("give %s for %s as %s", (expression, ip, expected) => {
    const folder = folderWith({ city, network });
    const ipDatabases = ["city", "network"].map((name) => join(folder, name));
    expect(evaluate(expression, { ip }, { ipDatabases })).toBe(expected);
  });

  test.each(["text", "cut", "absent"])("are refused at the start when %s", (name) => {
    const path = join(folderWith({ text: "start,end,country", cut: city.subarray(0, 500) }), name);
    const error = thrownBy(() => decider("", { ipDatabases: [path] }));
    expect(error).toMatchObject({ code: "invalid_file", message: expect.stringContaining(path) });
  });
});
