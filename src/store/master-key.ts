import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { AssayError, messageOf } from "../errors.js";
import { readTextFile } from "../files/text-file.js";
import { writeDurably } from "./durable-file.js";
import type { Lane } from "./lane.js";
import type { Database } from "./store.js";

export const KEY_BYTES = 32;
/** Its name in a data folder. */
export const MASTER_KEY_FILE = "master.key";
/** Its name in `settings`, where a cluster without a key file keeps it. */
export const MASTER_KEY_SETTING = "master_key";

export interface MasterKey {
  bytes: Buffer;
  /** Completes "the master key …". */
  place: string;
}

export function masterKeyError(place: string, cause: string): AssayError {
  return new AssayError("invalid_setup", `The master key ${place} ${cause}.`);
}

/** Makes the file, unless the database already depends on one. */
export async function masterKeyInFile(database: Database, path: string): Promise<MasterKey> {
  if (!existsSync(path)) {
    if (await hasKeys(database)) {
      throw masterKeyError(path, "is missing, and this data needs it. Restore it, or name its place with --key-file");
    }
    await writeDurably(path, `${newKey()}\n`).catch((error: unknown) => {
      throw masterKeyError(path, `cannot be written: ${messageOf(error)}`);
    });
  }
  return parsed(readTextFile(path), path);
}

/** Makes the key, unless the database already depends on one. */
export function masterKeyInDatabase(lane: Lane): Promise<MasterKey> {
  return lane.run(async ({ database, writes }) => {
    const setting = database.selectFrom("settings").select("value").where("name", "=", MASTER_KEY_SETTING);
    let value = (await setting.executeTakeFirst())?.value;
    if (value === undefined) {
      if (await hasKeys(database))
        throw masterKeyError("of this database", "is kept in a file. Name it with --key-file");
      value = newKey();
      writes.insert("settings", { name: MASTER_KEY_SETTING, value });
    }
    return parsed(value, "in the database");
  });
}

async function hasKeys(database: Database): Promise<boolean> {
  return (await database.selectFrom("keyring").select("name").limit(1).execute()).length > 0;
}

function newKey(): string {
  return randomBytes(KEY_BYTES).toString("base64");
}

function parsed(text: string, place: string): MasterKey {
  const bytes = Buffer.from(text.trim(), "base64");
  if (bytes.length !== KEY_BYTES) throw masterKeyError(place, `must hold ${KEY_BYTES} random bytes in base64`);
  return { bytes, place };
}
