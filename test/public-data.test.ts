import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { folderWith, ROOT } from "./support/language.js";
import { THRIFTY_NODE_FLAGS } from "./support/thrift.js";

const HANDBOOK = process.env.ASSAY_HANDBOOK ?? join(ROOT, "../shared/data/card-fraud-handbook");
const TABFORMER = join(ROOT, "../shared/data/transactions-tabformer/user0_transactions.csv.gz");
const REPLAY = [...THRIFTY_NODE_FLAGS, join(ROOT, "bin/assay.js"), "replay"];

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

  const child = spawn(process.execPath, [...REPLAY, ...files]);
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
  expect(summary).toContain("left out, since they could give a label away: TX_FRAUD_SCENARIO");
  expect(summary).toMatch(
    new RegExp(`Decided 500,000 of 555,712[^]*Top reasons[^]*recall +${(recall * 100).toFixed(2)}%`),
  );
});

test("the TabFormer layout replays with no flags, as its clean form does", ({ skip }) => {
  skip(!existsSync(TABFORMER), `${TABFORMER} is absent`);
  const { data } = Papa.parse(gunzipSync(readFileSync(TABFORMER)).toString().trim(), { header: true });
  const clean = data.map((row) => {
    const [hour, minute] = row.Time.split(":");
    return {
      type: row.Amount.includes("-") ? "refund" : "payment",
      time: new Date(Date.UTC(row.Year, row.Month - 1, row.Day, hour, minute)).toISOString(),
      user: row.User,
      card: `${row.User}:${row.Card}`,
      merchant: row["Merchant Name"],
      amount: row.Amount.replace(/[$-]/g, ""),
      category: row.MCC,
      channel: row["Use Chip"].split(" ")[0].toLowerCase(),
      label: row["Is Fraud?"] === "Yes" ? "fraud" : "genuine",
    };
  });
  const cwd = folderWith({ "clean.json": JSON.stringify(clean) });
  const [theirs, ours] = [TABFORMER, "clean.json"].map((file) =>
    spawnSync(process.execPath, [...REPLAY, file], {
      cwd,
      encoding: "utf8",
      maxBuffer: 1e9,
    }),
  );
  expect([theirs.status, theirs.stdout.split("\n").length - 1]).toEqual([0, 19_963]);
  expect(theirs.stderr).toMatch(/refund +650\n.*of 27 frauds/s);
  expect(theirs.stdout === ours.stdout).toBe(true);
});
