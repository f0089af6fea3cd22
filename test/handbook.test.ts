import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { ROOT } from "./support/language.js";

const HANDBOOK = process.env.ASSAY_HANDBOOK ?? join(ROOT, "../shared/data/card-fraud-handbook");
const MAPPING =
  "id=TRANSACTION_ID time=TX_DATETIME card=CUSTOMER_ID merchant=TERMINAL_ID amount=TX_AMOUNT label=TX_FRAUD";

test("the shipped packs catch half of the handbook's fraud, and leave genuine payments alone", {
  timeout: 600_000,
}, async ({ skip }) => {
  skip(!existsSync(HANDBOOK), `the handbook data is not in ${HANDBOOK}`);
  const files = readdirSync(HANDBOOK).flatMap((name) => (name.endsWith(".csv.gz") ? join(HANDBOOK, name) : []));
  const frauds = new Set();
  for (const file of files) {
    const [header, ...rows] = gunzipSync(readFileSync(file)).toString().trim().split("\n");
    const column = header.split(",").indexOf("TX_FRAUD");
    for (const row of rows) if (row.split(",")[column] === "1") frauds.add(row.split(",")[0]);
  }

  const flags = MAPPING.split(" ").flatMap((pair) => ["--map", pair]);
  const child = spawn(process.execPath, [join(ROOT, "bin/assay.js"), "replay", ...files, ...flags]);
  const ended = Promise.all([once(child, "close"), text(child.stderr)]);
  const [fraud, genuine] = [1, 2].map(() => ({ all: 0, allow: 0, challenge: 0, review: 0, block: 0 }));
  for await (const line of createInterface(child.stdout)) {
    const [, id, action] = /^\{"id":"(\d+)","action":"(\w+)"/.exec(line);
    const counts = frauds.has(id) ? fraud : genuine;
    counts.all++;
    counts[action]++;
  }
  const [[status], summary] = await ended;
  expect([status, fraud.all, fraud.all + genuine.all]).toEqual([0, 4960, 555_712]);
  const recall = (fraud.review + fraud.block) / fraud.all;
  expect(recall).toBeGreaterThanOrEqual(0.5);
  expect(1 - genuine.allow / genuine.all).toBeLessThan(0.05);
  expect(genuine.block / genuine.all).toBeLessThan(0.005);
  expect(summary).toMatch(
    new RegExp(`Decided 500,000 of 555,712[^]*Top reasons[^]*recall +${(recall * 100).toFixed(2)}%`),
  );
});
