import { sign } from "node:crypto";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { getPriority } from "node:os";
import { expect, test } from "vitest";
import { readPublicKey } from "../dist/credentials/keys/public-key.js";
import { newKeyPair } from "./support/key-pairs.js";

// Test files share modules, and this one needs a thread that no other has started.
const { isSignedOffThread, KEPT_KEYS } = await import("../dist/credentials/keys/checker.js?own");
const thread = once(process, "worker");
const priority = getPriority();
const signers = [0, 1].map(() => {
  const { privateKey, publicKey } = newKeyPair("ed25519");
  return {
    key: readPublicKey(publicKey.export({ format: "jwk" })),
    sign: (text) => sign(null, Buffer.from(text), privateKey),
  };
});
const [ours, other] = signers;
const check = (key, text, signer) => isSignedOffThread(key, "EdDSA", text, signer.sign(text));

test("each of many checks at once gets its own answer", async () => {
  const expected = Array.from({ length: 200 }, (_, index) => index % 7 < 3);
  const answers = expected.map((isGood, index) => check(ours.key, `text ${index}`, isGood ? ours : other));
  expect(await Promise.all(answers)).toEqual(expected);
});

test.runIf(process.platform === "linux" && priority < 19)("the thread gives way to the event loop", async () => {
  await check(ours.key, "text", ours);
  const priorityOf = (thread) => {
    try {
      return getPriority(Number(thread));
    } catch {
      // It has ended meanwhile.
      return priority;
    }
  };
  expect(Math.max(...readdirSync("/proc/self/task").map(priorityOf))).toBeGreaterThan(priority);
  expect(getPriority()).toBe(priority);
});

test("a key still verifies after more others than the thread keeps", async () => {
  const keyAt = (index) => ({ ...signers[index % 2].key, thumbprint: `key ${index}` });
  const count = 2 * KEPT_KEYS + 100;
  const unsigned = Array.from({ length: count }, (_, index) =>
    isSignedOffThread(keyAt(index), "EdDSA", "", Buffer.of()),
  );
  expect(await Promise.all(unsigned)).not.toContain(true);
  for (let index = 0; index < count; index += 333) {
    const answers = await Promise.all(signers.map((signer) => check(keyAt(index), "text", signer)));
    expect(answers).toEqual([index % 2 === 0, index % 2 === 1]);
  }
});

test("if the thread ends, what waits for it fails, and the next check starts another", async () => {
  await check(ours.key, "before", ours);
  const [worker] = await thread;
  const ending = worker.terminate();
  await expect(check(ours.key, "meanwhile", ours)).rejects.toThrow("has ended");
  await ending;
  expect(await check(ours.key, "after", ours)).toBe(true);
});
