import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createEngine } from "../dist/index.js";
import { fed } from "./support/fed-intel.js";
import { ROOT } from "./support/language.js";

const SAMPLES = join(ROOT, "../shared/data/threat-intel");

describe("the public samples", () => {
  const read = (folder, pattern, skip) => {
    skip(!existsSync(SAMPLES), `the threat samples are not in ${SAMPLES}`);
    const names = readdirSync(join(SAMPLES, folder)).filter((name) => pattern.test(name));
    return names.map((name) => readFileSync(join(SAMPLES, folder, name), "utf8"));
  };

  test("of OASIS's STIX bundles, every object is taken or has its reason", ({ skip }) => {
    const texts = read("stix", /json$/, skip);
    const { report, skips, has } = fed(texts.map((text) => JSON.parse(text)));
    expect([texts.length, report.records, report.types]).toEqual([6, 94, { ip: 5, domain: 3, url: 2 }]);
    expect(skips).toEqual({ not_an_indicator: 77, unsupported_type: 4, unsupported_pattern: 3 });
    expect([has("ip", "223.167.255.1"), has("ip", "223.168.0.1"), has("url", "http://x4z9arb.cn/4712/")]).toEqual([
      true,
      false,
      true,
    ]);
    expect(texts.reduce((sum, text) => sum + fed(text).report.added, 0)).toBe(10);
  });

  test("of CIRCL's MISP events, every address and domain matches", ({ skip }) => {
    const counts = read("misp", /json$/, skip).map((text) => {
      const { report, has, skips } = fed(text);
      const event = JSON.parse(text).Event ?? JSON.parse(text);
      for (const { type, value } of [event, ...event.Object].flatMap(({ Attribute }) => Attribute)) {
        if (type === "ip-dst" || type === "domain")
          expect(has(type === "domain" ? type : "ip", value), value).toBe(true);
      }
      return [report.records, report.types, skips];
    });
    expect(counts).toEqual([
      [96, { ip: 43 }, { unsupported_type: 53 }],
      [122, { domain: 19, ip: 12 }, { unsupported_type: 91 }],
    ]);
  });

  test("every sanctioned wallet is blocked as a payee, and Ethereum's in any case", ({ skip }) => {
    const texts = read("ofac", /^sanctioned/, skip);
    const policy = readFileSync(join(ROOT, "packs/threats.rules"), "utf8");
    const engine = createEngine({ policy });
    const reports = texts.map((feed) =>
      engine.addThreats({ name: "ofac", confidence: 1, signal_type: "sanctioned", feed }),
    );
    expect(reports.flatMap(({ skipped }) => skipped)).toEqual([]);
    expect([texts.length, reports.reduce((sum, { added }) => sum + added, 0)]).toEqual([18, 641]);
    const wallets = texts.filter((text) => !text.startsWith("[")).flatMap((text) => text.trim().split("\n"));
    const recased = wallets
      .filter((wallet) => wallet.startsWith("0x"))
      .flatMap((wallet) => [wallet.toLowerCase(), `0x${wallet.slice(2).toUpperCase()}`]);
    const actionOf = (payee) => engine.decide({ type: "payment", amount: "1", payee }).action;
    expect([...wallets, ...recased].filter((payee) => actionOf(payee) !== "block")).toEqual([]);
    expect(actionOf(wallets.find((wallet) => wallet.startsWith("1")).toLowerCase())).toBe("allow");
  });
});
