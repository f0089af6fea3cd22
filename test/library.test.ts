import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { AssayError, createEngine } from "../dist/index.js";
import { decider, folderWith, ROOT, thrownBy } from "./support/language.js";
import { COUNTING, payment } from "./support/server.js";

test("a repeat counts once, and a refused event not at all", () => {
  const engine = createEngine({ policy: COUNTING });
  const first = engine.decide(payment({ id: "a" }));
  expect(engine.decide(payment({ id: "a" }))).toEqual(first);
  const errors = [{ id: "a", amount: 2 }, { time: "2999-01-01T00:00:00Z" }].map((fields) =>
    thrownBy(() => engine.decide(payment(fields))),
  );
  expect(errors.map((error) => error instanceof AssayError && error.code)).toEqual(["id_conflict", "invalid_event"]);
  expect(engine.features("card", "c1")).toEqual({ n: 1, total: 1 });
});

test("the caller's event is left as it was", () => {
  const event = Object.freeze(payment());
  expect(createEngine({ policy: COUNTING }).decide(event).id).toMatch(/^evt_/);
  expect(event).toEqual(payment());
});

test("a list can change, and must hold texts", () => {
  const engine = createEngine({ policy: "Block if card in @stolen", lists: { stolen: [] } });
  expect(engine.decide(payment()).action).toBe("allow");
  engine.setList("stolen", new Set(["c1"]));
  expect(engine.decide(payment()).action).toBe("block");
  for (const items of ["c1", [1], null]) expect(() => engine.setList("stolen", items)).toThrow("texts");
});

test("an accent matches whether it is written as one character or two", () => {
  const forms = ["NFC", "NFD"].map((form) => "Café".normalize(form));
  for (const [ours, theirs] of [forms, forms.toReversed()]) {
    const policy = `Block if merchant = '${ours}' and merchant in @shops and ::shop:: = '${ours}'`;
    const decide = decider(policy, { lists: { shops: [ours] } });
    expect(decide({ id: theirs, merchant: theirs, metadata: { shop: theirs } })).toMatchObject({
      id: theirs,
      action: "block",
    });
  }
});

test("an endless run of accents is left as it is, since sorting it would take quadratic time", () => {
  const note = `a${"\u0301\u0316".repeat(1000)}`;
  const decide = decider("feature note = last(::note::) by card over 1m");
  expect(decide({ card: "c", metadata: { note } }).features.note).toBe(note);
});

test("a missing rate holds a payment only if some rate could have made the rule true", () => {
  const decide = decider("Block if ::agent:: = 'true' and amount_in_usd > 50");
  const actions = [undefined, { agent: "false" }, { agent: "true" }].map(
    (metadata) => decide({ amount: 1, currency: "EUR", metadata }).action,
  );
  expect(actions).toEqual(["allow", "allow", "review"]);
});

test("the manual's example type-checks and runs against the package, and a wrong use does not type-check", () => {
  const [, example] = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/library.md"), "utf8"));
  const compilerOptions = { strict: true, module: "nodenext", target: "es2023", types: [] };
  const folder = folderWith({
    "example.mts": example,
    "wrong.mts":
      'import { createEngine } from "assay";\n// @ts-expect-error\ncreateEngine().decide({ type: "payment", card: 1 });',
    "tsconfig.json": JSON.stringify({ compilerOptions }),
  });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/assay"), "junction");
  const run = (...args) => spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8" });
  expect(run(join(ROOT, "node_modules/typescript/bin/tsc"))).toMatchObject({ status: 0, stdout: "" });
  expect(run("example.mjs").stdout).toBe("block too_many\n");
});
