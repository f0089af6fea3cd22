import { describe, expect, test } from "vitest";
import { FUNCTION_NAMES } from "../dist/language/check-call.js";
import { compilePolicy, warningsOf } from "../dist/language/policy.js";
import { decider, evaluate } from "./support/language.js";

const EVENT = {
  amount: "49.50",
  card: "Card_1",
  merchant: "Shop.example",
  email: "Buyer@Mail.example",
  country: "us",
  ip: "10.1.2.3",
  category: 742,
  metadata: {
    tier: 2,
    age: "30",
    zip: "007",
    seven: "7",
    flag: "TRUE",
    word: "abc",
    zone: "Asia/Kolkata",
    opened: "2026-05-05T10:00:00Z",
    "Item ID": "5A",
    customer: { trusted: true },
    codes: ["0742", "5411"],
    names: "a, Card_1",
    huge: 1e308,
  },
};

function table(rows) {
  test.each(rows)("%s is %s", (expression, expected) => {
    expect(evaluate(expression, EVENT)).toBe(expected === null ? null : String(expected));
  });
}

describe("syntax", () => {
  table([
    ["1 + 2 * 3", 7],
    ["(1 + 2) * 3", 9],
    ["10 - 4 - 3", 3],
    ["12 / 2 / 3", 2],
    ["2 - -amount", 51.5],
    [".5 + 0.1 + 0.2 = 0.8", true],
    ["9007199254740993 + 0.000000000000000001", "9007199254740993.000000000000000001"],
    ["1 / 3", 0.33],
    ["1.5h + 500ms + 1w", 610200.5],
    ["true or false and false", true],
    ["not false and false", false],
    ["NOT 1 = 2", true],
    ["!(1 == 2) && (1 <> 1 || 1 != 2)", true],
    [":amount: = amount", true],
    ["amount BeTwEeN 49.5 AND 49.50", true],
    ["amount not between 1 and 49.49", true],
    [`concat('it''s ', "a ""b"" # c")`, `it's a "b" # c`],
    ["1 # a comment\n + 2", 3],
    ["case when amount > 100 then 'a' when amount > 10 then 'b' else 'c' end", "b"],
    ["case country when 'GB' then 1 when 'us' then 2 end", 2],
    ["case user when 'u' then 1 end", null],
  ]);

  test.each(["\n", "\r\n", "\r"])("a comment ends at %j", (end) => {
    const decision = decider(`\uFEFF# A note${end}Block if${end}  amount > 1${end}`)({ amount: 5 });
    expect(decision).toMatchObject({ action: "block", rule: { line: 2, text: "Block if amount > 1" } });
  });

  test("a name may be used before its definition, and hides an attribute", () => {
    expect(decider("Block if twice = 4\nlet twice = 2 * amount\nlet amount = 2")({ amount: 9 }).action).toBe("block");
  });

  test("a reason prints values, missing values and braces", () => {
    const { reasons } = decider('score s 1 because "{{{amount * 2}}} by {user} at {time}"')({ amount: "0.25" });
    expect(reasons[0].detail).toBe("{0.5} by unknown at 2026-05-06T10:00:00.000Z");
  });
});

describe("three-valued logic", () => {
  const unknown = "user = 'u'";
  table([
    [unknown, null],
    ["user != 'u'", null],
    [`not ${unknown}`, null],
    [`${unknown} and true`, null],
    [`${unknown} and false`, false],
    [`false and ${unknown}`, false],
    [`${unknown} or true`, true],
    [`${unknown} or false`, null],
    [`not (${unknown} and false)`, true],
    ["user in ('u')", null],
    ["user not in ('u')", null],
    ["card in ('x', user)", null],
    ["card in ('Card_1', user)", true],
    ["user is missing and user is null and card is not missing", true],
    ["lat + 1", null],
    ["1 / 0", null],
    ["12345678901.5 / (amount - 49.5)", null],
  ]);

  test("a rule or a signal fires only on true", () => {
    const policy = "Block if amount > 1\nReview if not amount > 1\nscore a 9 if amount != 1\nscore b amount";
    expect(decider(policy)()).toMatchObject({ action: "allow", reasons: [] });
  });
});

describe("attributes and metadata", () => {
  table([
    ["country = 'Us' and currency = 'usd' and email = 'BUYER@mail.example'", true],
    ["card = 'card_1'", false],
    ["email_domain", "mail.example"],
    ["amount_minor", 4950],
    ["category", "0742"],
    ["ip = '::ffff:10.1.2.3'", true],
    ["time > '2026-05-06' and time - 1h < '2026-05-06T09:00:01Z'", true],
    ["time + 1d", "2026-05-07T10:00:00.000Z"],
    ["time - ::opened::", 86400],
    ["::age:: < 100 and ::tier:: = '2'", true],
    ["::age:: > ::seven::", true],
    ["::zip:: = ::seven::", false],
    ["::zip:: = 7", true],
    ["::word:: = 'ABC'", false],
    ["::word:: > 1", null],
    ["::huge:: + 1", null],
    ["::flag:: and ::customer:trusted:: and ::customer.trusted::", true],
    ["::Item ID::", "5A"],
    ["::customer::", null],
    ["::constructor::", null],
  ]);

  test("absurd numbers in metadata cannot overflow a window", () => {
    const decide = decider("feature total = sum(::n::) by card over 1h\nBlock if total > 100000000000");
    for (const n of [1e308, 1e308]) decide({ card: "c", metadata: { n } });
    expect(decide({ card: "c", metadata: { n: 5 } }).features.total).toBe(5);
  });
});

describe("functions", () => {
  const rows = [
    ["min(3, 1.5, 2)", 1.5],
    ["max(3, amount)", 49.5],
    ["max(1, lat)", null],
    ["min(time, ::opened::)", "2026-05-05T10:00:00.000Z"],
    ["abs(-2.5)", 2.5],
    ["floor(-1.5)", -2],
    ["ceil(1.01)", 2],
    ["round(-2.5)", -3],
    ["round(1.005, 2)", 1.01],
    ["round(1, 0.5)", null],
    ["sqrt(16)", 4],
    ["sqrt(-1)", null],
    ["ln(1)", 0],
    ["ln(0)", null],
    ["pow(2, 10)", 1024],
    ["pow(10, 400)", null],
    ["clamp(120, 0, 100)", 100],
    ["clamp(-1, 0, 100)", 0],
    ["ramp(15, 10, 30)", 0.25],
    ["ramp(99, 10, 30)", 1],
    ["ramp(15, 30, 10)", 0.75],
    ["ramp(1, 1, 1)", null],
    // A degree of a great circle is 111.2 km, and a quarter of one 10,008.
    ["round(distance_km(0, 179.5, 0, -179.5), 1)", 111.2],
    ["round(distance_km(0, 0, 90, 0))", 10008],
    ["distance_km(91, 0, 0, 0)", null],
    ["time_since(::opened::) / 1h", 24],
    ["local_hour('America/New_York')", 6],
    ["local_hour('2026-01-06T10:00:00Z', 'America/New_York')", 5],
    ["local_hour(time + 30m, ::zone::)", 16],
    ["local_hour(::word::)", null],
    ["local_weekday('UTC')", 3],
    ["local_weekday('2026-05-04T01:00:00Z', 'America/Chicago')", 7],
    ["lower(card)", "card_1"],
    ["UPPER(card)", "CARD_1"],
    ["length('añ😀')", 3],
    ["concat(card, ':', 1.50, true)", "Card_1:1.5true"],
    ["concat('user:', user)", null],
    ["number(' 1.50 ')", 1.5],
    ["number('1,5')", null],
    ["text(amount) = '49.5'", true],
    ["text(time)", "2026-05-06T10:00:00.000Z"],
    ["timestamp(86400)", "1970-01-02T00:00:00.000Z"],
    ["timestamp('2026-02-30')", null],
    ["if(amount > 1, 'a', 'b')", "a"],
    ["if(lat > 1, 'a', 'b')", "b"],
    ["coalesce(user, account, card)", "Card_1"],
    ["coalesce(::word::, 0)", 0],
    ["is_missing(user)", true],
    ["tier(5, 1 => 10, 5 => 20, 9 => 30)", 20],
    ["tier(0, 1 => 10)", null],
    ["tier(lat, 1 => 10, else => 3)", 3],
    ["lookup(::tier::, 1 => 'a', 2 => 'b')", "b"],
    ["lookup(country, 'GB' => 1, else => 0)", 0],
    ["in_cidr(ip, '10.0.0.0/8')", true],
    ["in_cidr('2001:db8::1', '2001:db9::/32')", false],
    ["has_rate('usd') and not has_rate('EUR')", true],
    ["starts_with(merchant, 'Shop')", true],
    ["ends_with(merchant, 'EXAMPLE')", false],
    ["subnet('192.0.2.77', 24, 48)", "192.0.2.0/24"],
    ["subnet('192.0.2.77', 27, 48)", "192.0.2.64/27"],
    ["subnet('192.0.2.77', 0, 48)", "0.0.0.0/0"],
    ["subnet('::ffff:192.0.2.77', 32, 48)", "192.0.2.77/32"],
    ["subnet('2001:DB8:1:ffff::9', 24, 52)", "2001:db8:1:f000::/52"],
    ["subnet('192.0.2.77', 33, 48)", null],
    ["subnet('192.0.2.77', 1.5, 48)", null],
    ["subnet('somewhere', 24, 48)", null],
  ];
  table(rows);

  test("none is left untested", () => {
    const tested = rows.map(([expression]) => expression.toLowerCase()).join();
    expect(FUNCTION_NAMES.filter((name) => !tested.includes(`${name}(`))).toEqual([]);
  });
});

describe("text matching", () => {
  table([
    ["merchant like 'Shop%'", true],
    ["merchant like 'shop%'", false],
    ["merchant like 'Shop'", false],
    ["merchant like 'Sho_.example'", false],
    ["merchant ilike '%P.%PLE'", true],
    ["'aba' like 'ab%ba'", false],
    ["email like '%@MAIL.example'", true],
    ["merchant not includes 'p.e'", false],
    ["merchant matches '^S\\w+\\.'", true],
    ["merchant matches 'op\\.ex'", true],
    ["email matches '^BUYER@'", true],
    ["user like '%'", null],
  ]);

  // A backtracking matcher would not finish any of these in a lifetime.
  test.each(["matches '^(a+)+$'", "matches '(a|aa)*b'", `like '${"%a".repeat(40)}%b'`])("%s is linear", (match) => {
    expect(evaluate(`reason ${match}`, { reason: `${"a".repeat(9999)}!` })).toBe("false");
  });
});

describe("lists", () => {
  table([
    ["country in ('gb', 'us')", true],
    ["card in ('card_1')", false],
    ["card in ()", false],
    ["amount in (1, 49.500)", true],
    ["::tier:: in (1, 2)", true],
    ["ip in ('192.0.2.1', '10.1.0.0/16')", true],
    ["ip in ('10.2.0.0/16', '2001:db8::/32')", false],
    ["category in ::codes::", true],
    ["card in ::names::", true],
    ["card in ::absent::", null],
  ]);

  test("a stored list matches as its subject compares", () => {
    const lists = { things: ["card_1", "BUYER@MAIL.EXAMPLE", "10.0.0.0/8"] };
    const found = ["card", "email", "ip"].map((name) => evaluate(`${name} in @things`, EVENT, { lists }));
    expect(found).toEqual(["false", "true", "true"]);
  });

  test("a pack's own list hides a stored one", () => {
    const decide = decider("list bad = ('a')\nBlock if card in @bad", { lists: { bad: ["b"] } });
    expect(["a", "b"].map((card) => decide({ card }).action)).toEqual(["block", "allow"]);
  });

  test("a list that is not loaded is empty, with a warning", () => {
    const decision = decider("Block if card in @stolen")({ card: "c" });
    expect(decision).toMatchObject({ action: "allow", warnings: [{ code: "unknown_list" }] });
  });
});

test("an optional list is read if it exists, and is not missed if it does not", () => {
  const source = "Block if ip in @exits?";
  expect(warningsOf(compilePolicy([{ name: "a", source }]), new Map())).toEqual([]);
  const absent = decider(source)({ ip: "192.0.2.1" });
  expect([absent.action, absent.warnings]).toEqual(["allow", undefined]);
  expect(decider(source, { lists: { exits: ["192.0.2.0/24"] } })({ ip: "192.0.2.1" }).action).toBe("block");
});
