import { describe, expect, test } from "vitest";
import { scrubbed } from "../dist/takeover/intel/provenance.js";
import { ANN, BO, fed, NOW } from "./support/fed-intel.js";
import { thrownBy } from "./support/language.js";
import { bundle, emailIndicator, hmac, indicator, sha256 } from "./support/threats.js";

describe("a STIX pattern", () => {
  const [a, b] = [ANN, BO].map((email) => `email-addr:value = '${email}'`);

  // biome-ignore format: One line a case.
  test.each([
    [`[${a}]`, [ANN]],
    [`[${a} OR ${b}]`, [ANN, BO]],
    [`([${a}] OR [(${b})])`, [ANN, BO]],
    [`[email-addr:value IN ('ANN@corp.example','${BO}')]`, [ANN, BO]],
    [`[${a} OR ${b} AND email-addr:display_name = 'Bo']`, [ANN], "unsupported_pattern"],
    [`[${a}] OR [${b}] REPEATS 5 TIMES`, [ANN], "unsupported_pattern"],
    [`[${a}] OR [file:hashes.'SHA-256' = '${sha256(BO)}']`, [ANN], "unsupported_type"],
    [`[(${a} OR ${b}) AND email-addr:display_name = 'Bo']`, [], "unsupported_pattern"],
    [`[${a}] AND [ipv4-addr:value = '203.0.113.1']`, [], "unsupported_pattern"],
    [`[${a}] OR [${b}] FOLLOWEDBY [${a}]`, [], "unsupported_pattern"],
    [`[${a}] START t'2026-01-01T00:00:00Z' STOP t'2026-01-02T00:00:00Z'`, [], "unsupported_pattern"],
    [`[email-addr:value != '${ANN}']`, [], "unsupported_pattern"],
    [`[email-addr:value NOT = '${ANN}']`, [], "unsupported_pattern"],
    [`[email-addr:value NOT IN ('${ANN}')]`, [], "unsupported_pattern"],
    [`[email-addr:value LIKE '%@corp.example' OR EXISTS email-addr:value]`, [], "unsupported_pattern"],
    [`[email-addr:display_name = '\\' OR email-addr:value = \\'${ANN}']`, [], "unsupported_type"],
    [`[email-message:to_refs[*].value = '${ANN}']`, [], "unsupported_type"],
    [`[email-addr:value = '${sha256(ANN).toUpperCase()}']`, [ANN]],
    [`[email-addr:hashes.'SHA-256' = '${sha256(ANN)}']`, [ANN]],
    [`[user-account:account_login = 'hmac-sha256:${hmac("a shared key", ANN)}']`, [ANN]],
    [`[user-account:account_type = 'linkedin' AND user-account:account_login = '${ANN}']`, [ANN]],
    [`[user-account:account_type = 'linkedin' AND user-account:user_id = '17']`, [], "unsupported_pattern"],
    [`[email-addr:value = '${"a".repeat(40)}']`, [], "unsupported_hash"],
    [`[${a}`, [], "invalid_pattern"],
    [`[${a}] [${b}]`, [], "invalid_pattern"],
    [`[email-addr:value = 'a\\nn@corp.example']`, [], "invalid_pattern"],
    [`${"(".repeat(5000)}[${a}]${")".repeat(5000)}`, [], "invalid_pattern"],
  ])("case %#", (pattern, matched, reason) => {
    const { has, skips } = fed(bundle(indicator(1, pattern)), { shared_keys: ["a shared key"] });
    expect([[ANN, BO].filter((email) => has("email", email)), Object.keys(skips)]).toEqual([matched, reason ? [reason] : []]);
  });

  // biome-ignore format: One line a case.
  test.each([
    ["email-addr:value = 'o\\'neil@corp.example'", "email", "O'Neil@corp.example", "oneil@corp.example"],
    ["user-account:user_id = 'CORP\\\\ann'", "user", "CORP\\ann", "ann"],
    ["ipv4-addr:value = '198.51.100.77/23'", "ip", "198.51.101.255", "198.51.102.0"],
    ["ipv4-addr:value ISSUBSET '198.51.100.0/24'", "ip", "::ffff:198.51.100.9", "198.51.101.9"],
    ["ipv6-addr:value ISSUBSET '2001:DB8:1::/48'", "ip", "2001:db8:1:ff::1", "2001:db8:2::1"],
    ["ipv6-addr:value = '2001:0db8:0:0:0:0:0:1'", "ip", "2001:db8::1", "2001:db8::2"],
    ["network-traffic:dst_ref.type = 'ipv4-addr' AND network-traffic:dst_ref.value = '198.51.100.1'", "ip", "198.51.100.1", "198.51.100.2"],
    ["domain-name:value = 'Bücher.example.'", "domain", "shop.xn--bcher-kva.example", "notxn--bcher-kva.example"],
    ["domain-name:value = 'evil.example'", "url", "https://www.evil.example/any", "https://evil.example.org/"],
    ["url:value = 'hxxp://Evil[.]example:80/a'", "url", "http://evil.example/a?id=1#top", "http://evil.example/b"],
    ["phone-number:value = '0047 912 34 567'", "phone", "+47 91234567", "+4791234568"],
  ])("[%s] matches what it names, and nothing near it", (comparison, type, hit, miss) => {
    const { has } = fed(indicator(1, `[${comparison}]`));
    expect([has(type, hit), has(type, miss)]).toEqual([true, false]);
  });
});

describe("a STIX indicator", () => {
  const version = (day, email, fields) =>
    emailIndicator(1, email, { modified: `2026-01-0${day}T00:00:00Z`, ...fields });

  test("gives its confidence, labels and period", () => {
    const fields = { confidence: 92, labels: ["Account-Takeover"], valid_until: "2026-01-10T00:00:00Z" };
    const { person } = fed(bundle(emailIndicator(1, ANN, fields)));
    expect(person("2026-01-01T01:00:00Z")).toMatchObject({
      email_in_breach_list: true,
      identifier_in_confirmed_ato_list: true,
      threat_confidence: 0.92,
      minutes_since_compromise_notice: 60,
    });
    expect([person("2025-12-31T23:59:59Z"), person("2026-01-10T00:00:00Z")]).toEqual([undefined, undefined]);
    const denied = fed(emailIndicator(1, ANN, { confidence: 100, labels: ["takeover-attempt"] }));
    expect(denied.person().identifier_in_confirmed_ato_list).toBe(false);
  });

  test.each([
    ["another pattern", version(2, BO), [BO]],
    ["a revocation", version(2, ANN, { revoked: true }), []],
    ["a revocation under the same time", version(1, ANN, { revoked: true }), []],
  ])("yields to its version with %s, in either order", (_, later, listed) => {
    for (const objects of [
      [version(1, ANN), later],
      [later, version(1, ANN)],
    ]) {
      const [together, apart] = [fed(bundle(...objects)), fed(objects[0])];
      apart.add(objects[1]);
      for (const { has } of [together, apart]) expect([ANN, BO].filter((email) => has("email", email))).toEqual(listed);
    }
  });

  test("is withdrawn by a version that is benign, and faults skip only their own object", () => {
    const { add, has } = fed(version(1, ANN));
    expect(add(version(2, ANN, { indicator_types: ["benign"] })).withdrawn).toBe(1);
    expect(has("email", ANN)).toBe(false);
    const faults = [{ confidence: 0.92 }, { valid_from: "yesterday" }, { id: 7 }, { pattern_type: "yara" }];
    const wide = indicator(8, "[ipv4-addr:value = '0.0.0.0/0']");
    const { report } = fed(
      bundle(...faults.map((fault, id) => emailIndicator(id, ANN, fault)), wide, null, emailIndicator(9, BO)),
    );
    expect([report.added, report.skipped.map(({ reason, records }) => `${reason} ${records}`)]).toEqual([
      1,
      ["invalid_confidence 1", "invalid_time 2", "invalid_record 3,6", "unsupported_type 4", "range_too_wide 5"],
    ]);
  });
});

test("a MISP event gives its attributes and its objects', and later versions withdraw them", () => {
  const attribute = (uuid, type, value, fields) => ({
    uuid,
    type,
    value,
    to_ids: true,
    timestamp: "1767225600",
    ...fields,
  });
  const event = {
    uuid: "e1",
    Tag: [{ name: "account-takeover" }, { name: 'misp:confidence-level="usually-confident"' }],
    Attribute: [
      attribute("a", "target-email", ANN),
      attribute("b", "email-src", BO),
      attribute("c", "domain|ip", "evil.example|203.0.113.1"),
      attribute("d", "ip-dst|port", "203.0.113.2|443"),
      attribute("e", "ip-src", "203.0.113.3", { to_ids: "0" }),
      attribute("f", "ip-src", "203.0.113.4", { deleted: true }),
      attribute("g", "filename|md5", "a.exe|00"),
    ],
    Object: [5, 6].map((n) => ({ deleted: n === 6, Attribute: [attribute(`o${n}`, "ip-dst", `203.0.113.${n}`)] })),
  };
  for (const shape of [event, { Event: event }, { response: [{ Event: event }] }]) {
    const { active, has, skips, add } = fed(JSON.stringify(shape));
    const listed = () => [1, 2, 3, 4, 5, 6].filter((n) => has("ip", `203.0.113.${n}`));
    expect([listed(), has("domain", "evil.example"), skips]).toEqual([
      [1, 2, 5],
      true,
      { not_for_detection: 1, unsupported_type: 1 },
    ]);
    expect([ANN, BO].flatMap((email) => active("email", email))).toMatchObject([
      { signal: "account_takeover_notice", confidence: 0.75 },
      { signal: "malicious" },
    ]);
    const later = { timestamp: "1767225601" };
    add({
      Attribute: [
        { ...event.Attribute[2], ...later, deleted: true },
        { ...event.Attribute[3], ...later, to_ids: false },
      ],
    });
    add(shape);
    expect(listed()).toEqual([5]);
  }
});

describe("lists, tables and events", () => {
  test.each([
    `\uFEFF# Leaked\r\n"${ANN}"\r\n\r\n${BO} # in May\r\n`,
    `Email\n${ANN}\n${BO}`,
    JSON.stringify([ANN, sha256(BO)]),
    `Leaked in May\nE-mail;IP address;Confidence\n${ANN};203.0.113.1;0,7\n${BO};203.0.113.1;70%\n`,
    `email_sha256,note\n${sha256(ANN)},\n${sha256(BO)},x`,
    `{"identifier": "${ANN}"}\n\n{"identifier_hash": "${Buffer.from(sha256(BO), "hex").toString("base64")}"}\n`,
    { events: [{ identifier_hash: `hmac_sha256(${ANN})` }, { type: "email", value: BO }] },
    [{ identifierHash: sha256(ANN), confidence: "7E-01" }, { emailAddress: BO }],
  ])("form %# lists both people, and nothing else", (feed) => {
    const { report, person } = fed(feed);
    expect(report).toMatchObject({ records: 2, added: 2, skipped: [] });
    expect([ANN, BO].map((email) => person(undefined, { email }).threat_confidence)).toEqual([0.7, 0.7]);
  });

  test("a hash of no type matches any name of the person, and a plain user only a user", () => {
    const { person, add } = fed([sha256("+4791234567"), sha256(ANN), sha256("u17")]);
    add(["4799999999"], { identifier_type: "user" });
    const people = [
      { phone: "+47 912 34 567" },
      { signer: "Ann@corp.example" },
      { account: "u17" },
      { phone: "4799999999" },
    ];
    expect(people.map((fields) => person(undefined, fields)?.email_in_breach_list)).toEqual([
      false,
      true,
      false,
      undefined,
    ]);
  });

  test("an event is taken back by a later one, in either order, and a new notice lists again", () => {
    const notice = (day, revoked) => ({ identifier: ANN, signal_type: "ato", timestamp: `2026-01-0${day}`, revoked });
    for (const events of [
      [notice(1), notice(2, true)],
      [notice(2, true), notice(1)],
    ]) {
      const { has, add } = fed(events);
      add(notice(1));
      expect(has("email", ANN)).toBe(false);
      add(notice(3));
      expect(has("email", ANN)).toBe(true);
    }
  });

  test("bad records are skipped with their reason, and an error quotes no identifier", () => {
    const records = [
      { confidence: 85 },
      { timestamp: "16/01/2026" },
      { identifier_type: "iris" },
      { identifier: null },
    ];
    expect(fed(records.map((fields) => ({ identifier: ANN, signal_type: "ato", ...fields }))).skips).toEqual({
      invalid_confidence: 1,
      invalid_time: 1,
      unsupported_type: 1,
      invalid_identifier: 1,
    });
    expect(fed(`${ANN}:hunter2\n${BO}`).report).toMatchObject({ added: 1, skipped: [{ records: [1] }] });
    for (const broken of [
      `${ANN},1\n${BO},2`,
      `{"identifier": "${ANN}"}\n{"identifier": ${BO}}`,
      { user_list: [ANN] },
    ]) {
      const { code, message } = thrownBy(() => fed(broken));
      expect([code.startsWith("invalid_"), message.includes("corp")]).toEqual([true, false]);
    }
  });
});

describe("a feed lists no more than it means", () => {
  test("an IPv6 range holds no IPv4 address, unless it is a mapped one", () => {
    const { has } = fed("::/64\n::ffff:203.0.113.0/120");
    expect(["::5", "198.51.100.1", "203.0.113.1"].map((ip) => has("ip", ip))).toEqual([true, false, true]);
  });

  test("a victim's row without an address does not list their network, site or user name", () => {
    const table = `email,username,ip,domain\n${ANN},ann,203.0.113.1,site.example\n,admin,,\n,,203.0.113.2,\n,,,site.example`;
    expect(fed(table).report).toMatchObject({ added: 1, skipped: [{ records: [2, 3, 4] }] });
    expect(fed(`email,ip\n${ANN},\n,203.0.113.2`).report.types).toEqual({ email: 1, ip: 1 });
  });

  test("an advisory's link and domain are no indicators", () => {
    const advisory = { signal_type: "platform_advisory", url: "https://news.example/a", domain: "linkedin.com" };
    expect(fed(advisory).report.types).toEqual({ platform: 1 });
  });

  test("MISP's attributes keep their flags without their event", () => {
    const attribute = (value, fields) => ({ uuid: value, type: "email", value, to_ids: true, ...fields });
    const { has, add } = fed([attribute(ANN, { to_ids: false }), attribute(BO, { deleted: true })]);
    expect([has("email", ANN), has("email", BO)]).toEqual([false, false]);
    add({ Attribute: attribute(ANN) });
    expect(has("email", ANN)).toBe(true);
  });

  test.each(["valid_until", "Expires"])("the column %s ends an indicator", (name) => {
    const { has } = fed(`email,${name}\n${ANN},2026-01-15 10:00:00 UTC\n${BO},2026-02-15`);
    expect([has("email", ANN), has("email", BO)]).toEqual([false, true]);
  });
});

describe("a feed is read as it is published", () => {
  test("with remarks after its addresses", () => {
    const list = "; A drop list (c) 2026\n203.0.113.0/24 ; SBL1\n198.51.100.1 # 2026-01-01\n2001:db8::/32\t; SBL2\n";
    expect(fed(list).report).toMatchObject({ added: 3, skipped: [] });
  });

  test.each([
    ["+44 (0)7700 900125", "+447700900125"],
    ["'+44 7700\u2011900125", "+447700900125"],
    ["+447700900125", "447700900125"],
  ])("with the phone number %s", (listed, phone) => {
    expect(fed(`phone,note\n${listed},`).person(undefined, { phone })?.threat_confidence).toBe(0.7);
  });

  const [ETH, BTC] = [`0x${"aB".repeat(20)}`, "1BoatSLRHtKNngkdXEeobR76b53LETtpyT"];
  test.each([` ${ETH}\n`, `eip155:8453:${ETH}`, `ethereum:${ETH}@1?value=1`, `bitcoin:${BTC}?amount=0.1`])(
    "and a wallet matches the payee %j",
    (payee) => {
      expect(fed([ETH, BTC]).ask("payee", { payee })?.payee_threat_confidence).toBe(0.7);
    },
  );

  test("and an address matches with a space beside it", () => {
    expect(fed([ANN]).person(undefined, { email: `${ANN} ` })?.email_in_breach_list).toBe(true);
  });

  test("but a national number is not another country's", () => {
    expect(fed(["+4791234567"]).person(undefined, { phone: "(479) 123-4567" })).toBe(undefined);
  });
});

describe("a faulty feed cannot stop the server", () => {
  test("an object in place of a flag or a number skips only its record", () => {
    const odd = { toString: 1 };
    const events = [{ email: ANN, revoked: odd }, { email: ANN, confidence: odd }, { email: BO }];
    expect(fed(events).report.added).toBe(1);
    expect(fed(bundle(emailIndicator(1, ANN, { revoked: odd }), emailIndicator(2, BO))).report.added).toBe(1);
  });

  test("only the latest hundred versions of one id are compared", () => {
    const versions = Array.from({ length: 300 }, (_, index) =>
      emailIndicator(1, `u${index}@corp.example`, { modified: new Date(NOW - 1e6 + index).toISOString() }),
    );
    const { report, skips, has } = fed(bundle(...versions));
    expect([report.added, skips, has("email", "u299@corp.example")]).toEqual([100, { older_version: 200 }, true]);
  });

  test("too many lines are refused before they are parsed", () => {
    // Parsed, the first line would be refused for its columns.
    expect(thrownBy(() => fed(`${ANN},1\n${"a\n".repeat(2_000_000)}`)).code).toBe("too_large");
  });
});

test("short identifiers do not make a reference grow", () => {
  const letters = [..."identifier"].map((value) => ({ kind: "user", value }));
  expect(scrubbed("a i", letters)).toBe("a [identifier]");
});
