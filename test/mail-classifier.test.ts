import { join } from "node:path";
import { expect, test } from "vitest";
import { corpusParts, digestOf } from "../bench/mail/corpus.ts";
import { modernMail } from "../bench/mail/modern.ts";
import { familiesOf } from "../bench/mail/split.ts";
import { shippedModel } from "../dist/mail/content/classifier/model.js";
import { inspect } from "../dist/mail/content/inspect.js";
import { ROOT } from "./support/language.ts";
import { htmlMail, mail, multipart, part, textMail } from "./support/mail-content.ts";

const HELD_OUT = join(ROOT, "bench/mail/held-out");
const { training, heldOut } = corpusParts(HELD_OUT);

async function isFlagged(raw: Buffer, cut = 0.5): Promise<boolean> {
  return (await inspect(raw, [])).spamProbability >= cut;
}

async function flaggedShare(samples, wanted: boolean, cut = 0.5): Promise<number> {
  const ofLabel = samples.filter(({ isSpam }) => isSpam === wanted);
  let flagged = 0;
  for (const { raw } of ofLabel) if (await isFlagged(raw, cut)) flagged++;
  return flagged / ofLabel.length;
}

test("of the held-out corpus, 95% of spam is flagged and under 1% of good mail", async () => {
  expect(heldOut.length).toBeGreaterThan(1500);
  expect(await flaggedShare(heldOut, true)).toBeGreaterThanOrEqual(0.95);
  expect(await flaggedShare(heldOut, false)).toBeLessThan(0.01);
});

test("the shipped weights were trained on the rest of the corpus and the development messages alone", () => {
  const development = modernMail(join(ROOT, "bench/mail/development"));
  expect(shippedModel().trainedOn).toBe(digestOf([...training, ...development]));
  const taught = new Set(development.map(({ id }) => id));
  expect(modernMail(HELD_OUT).filter(({ id }) => taught.has(id))).toEqual([]);
});

test("copies and near-copies are one family, and so on one side of the split", () => {
  const offer = "our new range of garden chairs is half price until the end of the month for all members";
  const texts = [offer, "lunch is at noon in the small room today", `<p>Dear friend, ${offer} 4471</p>`];
  expect(familiesOf(texts.map((text, index) => ({ id: `m${index}`, text })))).toEqual(["m0", "m1", "m0"]);
});

test("ordinary present-day mail passes when it is plainly laid out, and stays under 0.9 in any layout", async () => {
  const modern = modernMail(HELD_OUT);
  const plainlyLaidOut = modern.filter(({ layout }) => /^(?:Plain|Outlook)/.test(layout));
  expect(await flaggedShare(plainlyLaidOut, false)).toBeLessThan(0.03);
  expect(await flaggedShare(modern, false, 0.9)).toBeLessThan(0.01);
});

const SPAM = `CONGRATULATIONS! You have been selected to receive a FREE cash prize of $5,000! This is a limited time
  offer, 100% guaranteed, with no credit check. Click here to claim your money now! To be removed, reply REMOVE. `.repeat(
  8,
);
const HARMLESS = modernMail(join(ROOT, "bench/mail/development"))
  .filter(({ isSpam, layout }) => !isSpam && layout === "Plain text")
  .map(({ raw }) => raw.toString().split("\r\n\r\n")[1])
  .join("\n");

test.each([
  ["before harmless text", textMail(SPAM + HARMLESS)],
  ["after hidden text", htmlMail(`<div style="display:none">${HARMLESS}</div>${SPAM}`)],
  ["after blank space", textMail(" \n\u200b".repeat(100_000) + SPAM)],
  [
    "beside a harmless part",
    mail(multipart("b", [part("text/plain", HARMLESS), part("text/html", SPAM)], "alternative")),
  ],
  [
    "in an attached message",
    mail(multipart("b", [part("text/plain", HARMLESS), part("message/rfc822", `${textMail(SPAM)}`)])),
  ],
])("spam is flagged %s", async (_padding, raw) => expect(await isFlagged(raw)).toBe(true));
