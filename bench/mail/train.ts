import { writeFileSync } from "node:fs";
import { BUCKETS } from "../../src/mail/content/classifier/features.js";
import { featureValue, Model } from "../../src/mail/content/classifier/model.js";
import { viewsOf } from "../../src/mail/content/classifier/views.js";
import { contentsOf } from "../../src/mail/content/contents.js";
import { parseMessage } from "../../src/mail/content/message.js";
import { projectPath } from "../measure.js";
import { corpus } from "./corpus.js";
import { fitWeights } from "./regression.js";
import { familiesOf, isHeldOut } from "./split.js";

const messages = [];
for (const { id, isSpam, raw } of corpus()) {
  const message = await parseMessage(raw).catch(() => undefined);
  if (message) messages.push({ ...message, id, isSpam, text: message.bodies.map(({ content }) => content).join("\n") });
}
const families = familiesOf(messages);
const rows = messages
  .filter((_message, index) => !isHeldOut(families[index] as string))
  .flatMap(({ subject, bodies, isSpam }) =>
    viewsOf(subject, bodies.map(contentsOf)).map((features) => ({
      features,
      isSpam,
      value: featureValue(features.length),
      cost: 30,
    })),
  );
const weights = fitWeights(rows, new Float64Array(BUCKETS).fill(1));
const step = weights.reduce((largest, weight) => Math.max(largest, Math.abs(weight)), 0) / 127;
const model = new Model(
  -2,
  step,
  Int8Array.from(weights, (weight) => Math.round(weight / step)),
);
writeFileSync(projectPath("models/mail-content.bin"), model.toBytes());
