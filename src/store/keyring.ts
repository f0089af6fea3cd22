import { createCipheriv, createDecipheriv, createHmac, type Hmac, hkdfSync, randomBytes } from "node:crypto";
import { RecentMap } from "../engine/recent-map.js";
import type { Vault } from "../engine/vault.js";
import { AssayError } from "../errors.js";
import { randomText } from "../ids.js";
import type { Change } from "./change.js";
import { KEY_BYTES, type MasterKey, masterKeyError } from "./master-key.js";
import type { Database } from "./store.js";

const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const TOKEN_LENGTH = 22;
const CACHED_TEXTS = 50_000;
const MAX_CACHED_LENGTH = 400;

/** Random keys, stored wrapped by a master key. So the master key can change while every token stays the same. */
export class Keyring {
  private readonly keys = new Map<string, Buffer>();

  constructor(private readonly master: MasterKey) {}

  /** Takes in the stored keys that it does not have yet. */
  async load(database: Database): Promise<void> {
    for (const { name, wrapped } of await database.selectFrom("keyring").selectAll().execute()) {
      try {
        if (!this.keys.has(name)) this.keys.set(name, decrypt(this.master.bytes, wrapped, name));
      } catch {
        throw masterKeyError(this.master.place, "is not the one that this data was written with");
      }
    }
  }

  /** Makes a key, which exists for good once `change` commits. */
  create(change: Change, name: string): Buffer {
    const key = randomBytes(KEY_BYTES);
    const wrapped = encrypt(this.master.bytes, randomBytes(NONCE_BYTES), key, name).toString("base64url");
    change.writes.insert("keyring", { name, wrapped });
    change.onCommit(() => this.keys.set(name, key));
    return key;
  }

  has(name: string): boolean {
    return this.keys.has(name);
  }

  get(name: string): Buffer {
    const key = this.keys.get(name);
    if (key === undefined) throw new AssayError("invalid_setup", `The keyring has lost the key for ${name}.`);
    return key;
  }
}

export interface StoreVault extends Vault {
  /** For JSON that is long and seldom read. It takes half of the room that `seal` does. */
  pack(json: string): string;
  /** The same for a column of bytes, which takes a quarter less again. */
  packBytes(plain: Buffer): Buffer;
  unpackBytes(packed: Uint8Array): Buffer;
  unpack(packed: string | Uint8Array): string;
}

export function createVault(key: Buffer): StoreVault {
  const derive = (purpose: string): Buffer => Buffer.from(hkdfSync("sha256", key, "", purpose, KEY_BYTES));
  const [tokenKey, nonceKey, sealKey, packKey] = [derive("token"), derive("nonce"), derive("seal"), derive("pack")];
  // UTF-16 keeps every JavaScript string, even one with half of a surrogate pair.
  const mac = (macKey: Buffer, text: string): Hmac => createHmac("sha256", macKey).update(text, "utf16le");
  const packBytes = (plain: Buffer): Buffer =>
    encrypt(packKey, Buffer.from(randomText(NONCE_BYTES, "hex"), "hex"), plain);
  return {
    token: cached((text) => mac(tokenKey, text).digest("base64url").slice(0, TOKEN_LENGTH)),
    // The nonce comes from the text, so that equal texts seal alike and can share memory.
    seal: cached((text) => {
      const nonce = mac(nonceKey, text).digest().subarray(0, NONCE_BYTES);
      return encrypt(sealKey, nonce, Buffer.from(text, "utf16le")).toString("base64url");
    }),
    open: cached((sealed) => decrypt(sealKey, sealed).toString("utf16le")),
    pack: (json) => packBytes(Buffer.from(json)).toString("base64url"),
    packBytes,
    unpackBytes: (packed) => decrypt(packKey, packed),
    unpack: (packed) => decrypt(packKey, packed).toString(),
  };
}

function cached(compute: (text: string) => string): (text: string) => string {
  const known = new RecentMap<string, string>(CACHED_TEXTS);
  return (text) =>
    text.length > MAX_CACHED_LENGTH ? compute(text) : (known.get(text) ?? known.set(text, compute(text)));
}

function encrypt(key: Buffer, nonce: Buffer, plain: Buffer, context = ""): Buffer {
  const cipher = createCipheriv("aes-256-gcm", key, nonce).setAAD(Buffer.from(context));
  return Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}

function decrypt(key: Buffer, sealed: string | Uint8Array, context = ""): Buffer {
  const bytes = typeof sealed === "string" ? Buffer.from(sealed, "base64url") : sealed;
  const decipher = createDecipheriv("aes-256-gcm", key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
  decipher.setAAD(Buffer.from(context)).setAuthTag(bytes.subarray(-TAG_BYTES));
  return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
}
