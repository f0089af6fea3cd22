import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { logToStderr } from "../dist/log.js";
import { createVault } from "../dist/store/keyring.js";

test("a vault's tokens depend on its key, and what it seals opens only with that key", () => {
  const key = randomBytes(32);
  const [vault, same, other] = [key, key, randomBytes(32)].map(createVault);
  expect(vault.token("c1")).toBe(same.token("c1"));
  expect(new Set([vault.token("c1"), vault.token("c2"), other.token("c1")]).size).toBe(3);
  expect(same.open(vault.seal("Zoë \ud800"))).toBe("Zoë \ud800");
  expect(() => other.open(vault.seal("Zoë"))).toThrow();
});

test("the log masks card numbers in a cause", () => {
  const lines = [];
  const { error } = console;
  console.error = (line) => lines.push(line);
  logToStderr("It failed.", new Error("no card 4242 4242 4242 4242"));
  console.error = error;
  expect(lines[0]).toContain("no card …4242\n");
});
