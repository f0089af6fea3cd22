import { setImmediate as nextTurn } from "node:timers/promises";

const SLICE_BYTES = 128 * 1024;

/** For work on many megabytes, which would hold up decisions if it were done at once. */
export async function* slicesOf(bytes: Buffer): AsyncGenerator<Buffer> {
  for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
    if (start > 0) await nextTurn();
    yield bytes.subarray(start, start + SLICE_BYTES);
  }
}

/** `Buffer.concat`, a slice at a time. The result has its memory to itself, so it can be handed to a thread. */
export async function joinInSlices(parts: readonly Buffer[]): Promise<Buffer<ArrayBuffer>> {
  const whole = Buffer.allocUnsafeSlow(parts.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const part of parts) {
    if (offset > SLICE_BYTES) await nextTurn();
    for await (const slice of slicesOf(part)) offset += slice.copy(whole, offset);
  }
  return whole;
}
