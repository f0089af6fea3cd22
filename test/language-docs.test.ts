import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ATTRIBUTE_NAMES } from "../dist/language/attributes.js";
import { FUNCTION_NAMES } from "../dist/language/check-call.js";
import { compilePolicy } from "../dist/language/policy.js";
import { AGGREGATES } from "../dist/windows/spec.js";
import { assayIn, folderWith, ROOT } from "./support/language.js";

const read = (page) => readFileSync(join(ROOT, "docs", page), "utf8");
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map(([, text]) => text);

const examples = readdirSync(join(ROOT, "docs"))
  .filter((page) => page.endsWith(".md"))
  .flatMap((page) => blocks(page, "rules").map((source, index) => [page, index + 1, source]));

test.each(examples)("%s: example %i compiles", (_page, _number, source) => {
  expect(compilePolicy([{ name: "example", source }]).warnings).toEqual([]);
});

test("the reference names every function, aggregate and attribute", () => {
  const reference = read("language.md");
  expect([...FUNCTION_NAMES, ...AGGREGATES].filter((name) => !reference.includes(`\`${name}(`))).toEqual([]);
  expect(ATTRIBUTE_NAMES.filter((name) => !reference.includes(`\`${name}\``))).toEqual([]);
});

test("the example of a policy test passes", () => {
  const [pack, tests] = ["rules", "yaml"].map((language) => blocks("testing-policies.md", language)[0]);
  const folder = folderWith({ "cards.rules": pack, "cards.test.yaml": tests });
  expect(assayIn(folder, "test")).toMatchObject({ status: 0, stderr: "" });
});
