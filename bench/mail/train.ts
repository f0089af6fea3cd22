// Trains the classifier of outgoing mail, writes it to models/, and measures it on what was held out.
import { writeFileSync } from "node:fs";
import { encodeModel, scoreOf } from "../../src/mail/content/classifier/model.js";
import { openingOf, viewsOf } from "../../src/mail/content/classifier/views.js";
import { contentsOf } from "../../src/mail/content/contents.js";
import { type Message, parseMessage } from "../../src/mail/content/message.js";
import { projectPath } from "../measure.js";
import { asItsAuthorWroteIt, withoutArtefacts } from "./artefacts.js";
import { calibrate } from "./calibration.js";
import { corpus, digestOf, type Sample } from "./corpus.js";
import { fitWeights } from "./fit.js";
import { modernMail } from "./modern.js";
import { measureMail, share, unlessMalformed } from "./report.js";
import { FOLDS, familiesOf, foldOf, isHeldOut } from "./split.js";

const COST = 0.6;
/** Newsletters are few, and they are what the line must be drawn around. */
const HARD_HAM_COST = 3 * COST;
/** Phishing copies the words of honest business mail, which must not come to look bad. */
const MODERN_SPAM_COST = COST / 10;
const PIECE_LENGTH = 1000;
const MOST_PIECES = 9;

interface Parsed extends Omit<Sample, "raw"> {
  message: Message;
}

async function parsed(samples: readonly Sample[]): Promise<Parsed[]> {
  const messages: Parsed[] = [];
  for (const { id, isSpam, raw } of samples) {
    const message = await unlessMalformed(parseMessage(raw));
    if (message !== undefined) messages.push({ id, isSpam, message });
  }
  return messages;
}

function exampleOf({ id, isSpam, message }: Parsed, family: string) {
  const contents = message.bodies.map(contentsOf);
  const header = { from: message.from, subject: withoutArtefacts(message.subject) };
  const isHardHam = id.startsWith("hard-ham");
  // No piece of good mail may look bad, while spam may well start harmlessly.
  const excerptsOf = isSpam ? () => [] : isHardHam ? piecesOf : openingOf;
  return {
    id,
    isSpam,
    fold: foldOf(family),
    cost: isHardHam ? HARD_HAM_COST : isSpam && id.startsWith("modern") ? MODERN_SPAM_COST : COST,
    views: [...viewsOf(header, contents.map(asItsAuthorWroteIt), excerptsOf)],
    viewsAsSent: () => viewsOf(message, contents),
  };
}

function piecesOf(text: string): string[] {
  const count = text.length > 2 * PIECE_LENGTH ? Math.min(MOST_PIECES, Math.floor(text.length / PIECE_LENGTH)) : 0;
  const pieces = Array.from({ length: count }, (_unused, at) => text.slice(at * PIECE_LENGTH, (at + 1) * PIECE_LENGTH));
  return [...openingOf(text), ...pieces];
}

const samples = corpus();
const messages = await parsed(samples);
const families = familiesOf(
  messages.map(({ id, message }) => ({ id, text: message.bodies.map(({ content }) => content).join("\n") })),
);
const heldOutIds = new Set(messages.filter((_message, at) => isHeldOut(families[at] as string)).map(({ id }) => id));
writeFileSync(projectPath("bench/mail/held-out/corpus.txt"), `${[...heldOutIds].join("\n")}\n`);

const drafts = modernMail(projectPath("bench/mail/development"));
const old = messages.flatMap((message, at) =>
  heldOutIds.has(message.id) ? [] : [exampleOf(message, families[at] as string)],
);
const modern = (await parsed(drafts)).map((message) => exampleOf(message, message.id));
const examples = [...old, ...modern];

const weightsWithout = Array.from({ length: FOLDS }, (_unused, fold) =>
  fitWeights(examples.filter((example) => example.fold !== fold)),
);
const [oldScores = [], modernScores = []] = [old, modern].map((part) =>
  part.map(({ isSpam, fold, viewsAsSent }) => ({
    isSpam,
    score: scoreOf(viewsAsSent(), weightsWithout[fold] as Float32Array),
  })),
);
const { threshold, slope } = calibrate(oldScores);
console.log("Cross-validation on the training part");
for (const [name, scores] of Object.entries({ corpus: oldScores, "present-day, all layouts": modernScores })) {
  const flagged = (wanted: boolean) =>
    share(
      scores.filter(({ isSpam }) => isSpam === wanted),
      ({ score }) => score >= threshold,
    );
  console.log(`  Spam flagged (${name}): ${flagged(true)}\n  Good mail flagged (${name}): ${flagged(false)}`);
}

const exact = fitWeights(examples);
const step = exact.reduce((largest, weight) => Math.max(largest, Math.abs(weight)), 0) / 127;
const weights = Int8Array.from(exact, (weight) => Math.round(weight / step));
const trainedOn = digestOf([...samples.filter(({ id }) => !heldOutIds.has(id)), ...drafts]);
writeFileSync(projectPath("models/mail-content.bin"), encodeModel({ step, threshold, slope, trainedOn, weights }));
// Whoever tunes the classifier must not see the held-out figures until they are done.
if (!process.argv.includes("--blind")) console.log(`\n${await measureMail()}`);
