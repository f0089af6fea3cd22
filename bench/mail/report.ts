import { pathToFileURL } from "node:url";
import { type Inspection, LINK_FAULTS } from "../../src/mail/content/findings.js";
import type { MailReader } from "../../src/mail/content/reader.js";
import { projectPath } from "../measure.js";
import { corpusParts, type Sample } from "./corpus.js";
import { modernMail } from "./modern.js";

const HELD_OUT = projectPath("bench/mail/held-out");
const CUTS = [0.5, 0.7, 0.9, 0.99];
const Z_95 = 1.96;

type Result<Source extends Sample = Sample> = Source & Inspection;

/** It prints counts and never a message, so that nobody is led to fit the classifier to a miss. */
export async function measureMail(): Promise<string> {
  const built: { MailReader: typeof MailReader } = await import(
    pathToFileURL(projectPath("dist/mail/content/reader.js")).href
  );
  const reader = new built.MailReader();
  const { training, heldOut } = corpusParts(HELD_OUT);
  const old = await inspected(reader, heldOut);
  const modern = await inspected(reader, modernMail(HELD_OUT));
  const good = [
    ...old,
    ...(await inspected(
      reader,
      training.filter(({ isSpam }) => !isSpam),
    )),
  ].filter(({ isSpam }) => !isSpam);
  await reader.close();
  const layouts = [...new Set(modern.map(({ layout }) => layout))];
  return [
    "Outgoing mail that is flagged, with 95% Wilson intervals",
    ...CUTS.flatMap((cut) => flagged(`Held-out corpus at ${cut}`, old, cut)),
    `Held-out hard ham at 0.5: ${share(
      old.filter(({ id }) => id.startsWith("hard")),
      ({ spamProbability }) => spamProbability >= 0.5,
    )}`,
    ...layouts.flatMap((name) =>
      flagged(
        `Present-day, ${name}`,
        modern.filter(({ layout }) => layout === name),
        0.5,
      ),
    ),
    ...CUTS.flatMap((cut) => flagged(`Present-day, all layouts, at ${cut}`, modern, cut)),
    ...LINK_FAULTS.map(
      (fault) =>
        `Good mail of the whole corpus with ${fault}: ${share(good, ({ links }) => links.some(({ faults }) => faults.includes(fault)))}`,
    ),
  ].join("\n  ");
}

/** Each sender's domain is taken for the organization's own, as it is for outgoing mail. */
async function inspected<Source extends Sample>(
  reader: MailReader,
  samples: readonly Source[],
): Promise<Result<Source>[]> {
  const results: Result<Source>[] = [];
  for (const sample of samples) {
    const first = await unlessMalformed(reader.inspect(sample.raw, []));
    if (first === undefined) continue;
    const hasFaults = first.links.some(({ faults }) => faults.length > 0);
    results.push({
      ...sample,
      ...(hasFaults ? await reader.inspect(sample.raw, first.from.split("@").slice(-1)) : first),
    });
  }
  return results;
}

function flagged(name: string, results: readonly Result[], cut: number): string[] {
  return [true, false].map((wanted) => {
    const ofLabel = results.filter(({ isSpam }) => isSpam === wanted);
    return `${name}, ${wanted ? "spam" : "good mail"}: ${share(ofLabel, ({ spamProbability }) => spamProbability >= cut)}`;
  });
}

export function share<Item>(items: readonly Item[], counts: (item: Item) => boolean): string {
  const [part, all] = [items.filter(counts).length, items.length];
  const middle = (part + Z_95 ** 2 / 2) / (all + Z_95 ** 2);
  const reach = (Z_95 * Math.sqrt((part * (all - part)) / all + Z_95 ** 2 / 4)) / (all + Z_95 ** 2);
  const percent = (rate: number) => `${Math.abs(100 * rate).toFixed(1)}%`;
  return `${part} of ${all} (${percent(part / all)}; ${percent(middle - reach)} to ${percent(middle + reach)})`;
}

export function unlessMalformed<Value>(reading: Promise<Value>): Promise<Value | undefined> {
  return reading.catch((error: { code?: string }) =>
    error.code === "invalid_message" ? undefined : Promise.reject(error),
  );
}
