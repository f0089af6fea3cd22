import { createHash } from "node:crypto";
import { open } from "node:fs/promises";
import { deserialize, serialize } from "node:v8";
import type { SnapshotChunk } from "../windows/snapshot.js";
import { writeDurably } from "./durable-file.js";

// A file is a row of frames: a header, the chunks, then null. A frame is a length, a SHA-256 and a V8-serialized value.
const LENGTH_BYTES = 4;
const PREFIX_BYTES = LENGTH_BYTES + 32;

export async function writeSnapshotFile(path: string, header: object, chunks: Iterable<SnapshotChunk>): Promise<void> {
  async function* frames(): AsyncGenerator<Buffer> {
    yield frame(header);
    for (const chunk of chunks) yield frame(chunk);
    yield frame(null);
  }
  await writeDurably(path, frames());
}

/** The header, then each chunk. Throws if the file is damaged or cut short. */
export async function* readSnapshotFile(path: string): AsyncGenerator<unknown> {
  const file = await open(path);
  try {
    let left = (await file.stat()).size;
    const read = async (length: number): Promise<Buffer> => {
      left -= length;
      if (left < 0) throw new Error("it is cut short");
      return (await file.read(Buffer.alloc(length), 0, length)).buffer;
    };
    for (;;) {
      const prefix = await read(PREFIX_BYTES);
      const body = await read(prefix.readUInt32BE());
      if (!checksum(body).equals(prefix.subarray(LENGTH_BYTES))) throw new Error("its checksum is wrong");
      const value: unknown = deserialize(body);
      if (value === null) return;
      yield value;
    }
  } finally {
    await file.close();
  }
}

function frame(value: unknown): Buffer {
  const body = serialize(value);
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32BE(body.length);
  return Buffer.concat([length, checksum(body), body]);
}

function checksum(body: Buffer): Buffer {
  return createHash("sha256").update(body).digest();
}
