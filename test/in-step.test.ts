import { expect, test } from "vitest";
import { endStage, gather } from "../dist/in-step.js";

async function stagesOf(requests) {
  const stages = [];
  const run = async (_, request) => {
    await gather();
    stages.push(`read ${request}`);
    await endStage();
    stages.push(`check ${request}`);
  };
  await Promise.all(Array.from({ length: requests }, run));
  return stages;
}

const named = (stage, from, to) => Array.from({ length: to - from }, (_, index) => `${stage} ${from + index}`);

test("a request that comes alone waits for no other, and nor does the next", async () => {
  expect([await stagesOf(1), await stagesOf(1)]).toEqual(Array(2).fill(["read 0", "check 0"]));
});

test("requests that come together take each stage together, sixteen at a time and in order", async () => {
  expect(await stagesOf(20)).toEqual([
    ...named("read", 0, 16),
    ...named("check", 0, 16),
    ...named("read", 16, 20),
    ...named("check", 16, 20),
  ]);
});
