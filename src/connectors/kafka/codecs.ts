import { compressionsAlgorithms } from "@platformatic/kafka";
import { decompress as decompressZstd } from "fzstd";

const FRAMED_SNAPPY = Buffer.from("\x82SNAPPY\0", "latin1");
const FRAME_HEADER_BYTES = 16;
const LENGTH_BYTES = 4;

/** The library passes a buffer, or a list of them that can be joined. */
type Bytes = Buffer | { buffer: Buffer };

function joined(data: Bytes): Buffer {
  return Buffer.isBuffer(data) ? data : data.buffer;
}

/** Teaches the library the compressed batches that it cannot read. Call once. */
export function completeCodecs(): void {
  const { snappy, zstd } = compressionsAlgorithms;
  const decompressBlock = snappy.decompressSync;
  // Java's producer cuts a batch into blocks, each after its length. The library knows only a bare block.
  const decompressSnappy = (data: Bytes): Buffer => {
    const bytes = joined(data);
    if (!bytes.subarray(0, FRAMED_SNAPPY.length).equals(FRAMED_SNAPPY)) return decompressBlock(bytes);
    const blocks: Buffer[] = [];
    for (let at = FRAME_HEADER_BYTES; at < bytes.length; ) {
      const start = at + LENGTH_BYTES;
      at = start + bytes.readUInt32BE(at);
      blocks.push(decompressBlock(bytes.subarray(start, at)));
    }
    return Buffer.concat(blocks);
  };
  Object.assign(snappy, { decompressSync: decompressSnappy });
  // Node has zstd of its own only from version 22.15.
  if (!zstd.available)
    Object.assign(zstd, { decompressSync: (data: Bytes) => Buffer.from(decompressZstd(joined(data))) });
}
