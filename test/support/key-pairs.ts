import { createPrivateKey, createPublicKey, generateKeyPairSync } from "node:crypto";

/** By way of PEM, since Node 20 can deadlock if it collects a key's generator while it exports the key. */
export function newKeyPair(type, options = {}) {
  const pem = generateKeyPairSync(type, {
    ...options,
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
  }).privateKey;
  return { privateKey: createPrivateKey(pem), publicKey: createPublicKey(pem) };
}
