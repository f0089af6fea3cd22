import { createHmac, timingSafeEqual } from "node:crypto";
import type { Keyring } from "../store/keyring.js";
import type { Lane } from "../store/lane.js";

const KEY_NAME = "people";

/** Keyed hashes that every node can make, and that neither a browser nor a stolen database can. */
export class Signer {
  private constructor(private readonly key: Buffer) {}

  static async open(lane: Lane, keyring: Keyring): Promise<Signer> {
    if (!keyring.has(KEY_NAME)) await lane.run((change) => keyring.create(change, KEY_NAME));
    return new Signer(keyring.get(KEY_NAME));
  }

  /** The first part names the purpose, so that no hash can stand in for another. */
  hash(...parts: string[]): string {
    return createHmac("sha256", this.key).update(JSON.stringify(parts)).digest("base64url");
  }

  sign(purpose: string, text: string): string {
    return `${text}.${this.hash("signature", purpose, text)}`;
  }

  /** The text that was signed for this purpose. */
  verify(purpose: string, signed = ""): string | undefined {
    const text = signed.slice(0, signed.lastIndexOf("."));
    const [given, expected] = [Buffer.from(signed), Buffer.from(this.sign(purpose, text))];
    return given.length === expected.length && timingSafeEqual(given, expected) ? text : undefined;
  }
}
