import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { TIMED_KEYS, writeBrowserValue, writeTyping } from "../dist/event/browser-value.js";
import { DEVICES_PACK } from "./support/devices.js";
import { decider, ROOT } from "./support/language.js";

// Killourhy and Maxion's keystroke benchmark. docs/devices.md gives the protocol and these figures.
const FILE = join(ROOT, "../shared/data/keystroke-cmu-sample/keystrokes.csv.gz");

const mean = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
const shareFrom = (scores, threshold) => mean(scores.map((score) => Number(score >= threshold)));

function readSubjects() {
  const [, ...lines] = gunzipSync(readFileSync(FILE)).toString().trim().split("\n");
  const rows = lines.map((line) => line.split(",").map(Number)).sort((a, b) => a[1] - b[1] || a[2] - b[2]);
  const subjects = [...new Set(rows.map(([subject]) => subject))].map((id) => rows.filter((row) => row[0] === id));
  const timings = (some) => some.map((row) => row.slice(3));
  return subjects.map((own) => ({
    training: timings(own.filter((row) => row[1] <= 4)),
    genuine: timings(own.filter((row) => row[1] > 4)),
    impostors: timings(subjects.flatMap((other) => (other === own ? [] : other.slice(0, 5)))),
  }));
}

/** The mean of misses and false alarms, at the threshold where they are nearest to each other. */
function equalErrorRate({ genuine, impostors }) {
  const [{ alarms, misses }] = [...genuine, ...impostors]
    .sort((a, b) => a - b)
    .map((threshold) => ({ alarms: shareFrom(genuine, threshold), misses: 1 - shareFrom(impostors, threshold) }))
    .sort((a, b) => Math.abs(a.alarms - a.misses) - Math.abs(b.alarms - b.misses));
  return (alarms + misses) / 2;
}

function scoresOf(train, samples = Infinity) {
  return readSubjects().map(({ training, genuine, impostors }) => {
    const score = train(training.slice(-samples));
    return { genuine: genuine.map(score), impostors: impostors.map(score) };
  });
}

function scaledManhattan(training) {
  const means = training[0].map((_, index) => mean(training.map((row) => row[index])));
  const spreads = means.map((middle, index) => mean(training.map((row) => Math.abs(row[index] - middle))));
  return (row) => mean(row.map((value, index) => Math.abs(value - means[index]) / spreads[index]));
}

/** What the script would send. A row has a hold, a press-to-press and a release-to-press time for each key. */
function metadataOf(row) {
  let downAt = 0;
  const presses = Array.from({ length: TIMED_KEYS }, (_, key) => {
    const press = { downAt, upAt: downAt + 1000 * row[3 * key] };
    downAt += 1000 * row[3 * key + 1];
    return press;
  });
  return { assay_browser: writeBrowserValue({ typing: writeTyping("password", presses) }) };
}

/** The shipped pack in the engine. The rows under test are failed logins, which are scored and teach nothing. */
function shippedPack() {
  const decide = decider(DEVICES_PACK);
  let users = 0;
  return (training) => {
    const user = `u${++users}`;
    const logIn = (row, success) => decide({ type: "login", user, success, metadata: metadataOf(row) });
    for (const row of training) logIn(row, true);
    return (row) => logIn(row, false).features.typing_novelty;
  };
}

describe("on the keystroke benchmark", () => {
  const needsData = (skip) => skip(!existsSync(FILE), `${FILE} is absent`);

  test("the harness gives the reference detector its known figure", ({ skip }) => {
    needsData(skip);
    expect(mean(scoresOf(scaledManhattan).map(equalErrorRate))).toBeCloseTo(0.118, 3);
  });

  test.for([
    ["all", Infinity, [0.075, 0.04, 0.818, 0.011, 0.556]],
    ["10", 10, [0.07, 0.05, 0.812, 0.002, 0.442]],
    ["5", 5, [0.082, 0.011, 0.49, 0, 0.071]],
  ])("the typing model, from %s of the training samples", ([, samples, documented], { skip }) => {
    needsData(skip);
    const scores = scoresOf(shippedPack(), samples);
    const [genuine, impostors] = ["genuine", "impostors"].map((kind) => scores.flatMap((each) => each[kind]));
    expect([scores.length, impostors.length, [...genuine, ...impostors].includes(null)]).toEqual([34, 5610, false]);
    const rate = mean(scores.map(equalErrorRate));
    if (samples === Infinity) expect(rate).toBeLessThanOrEqual(0.11);
    const shares = [1.5, 1.8].flatMap((threshold) => [shareFrom(genuine, threshold), shareFrom(impostors, threshold)]);
    expect([rate, ...shares].map((figure) => Number(figure.toFixed(3)))).toEqual(documented);
  });
});
