import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { MailParser } from "mailparser";
import { markedEncoding } from "../../files/encoding.js";

/** Mailers give these names to any text, UTF-8 included. */
const VAGUE_CHARSET = /^(?:(?:us-)?ascii|iso[-_]?8859[-_]1|latin-?1|base64|hex)?$/;

/** Never fails: text in an unknown charset is read as UTF-8, or else as Windows-1252. */
export function decodeLeniently(bytes: Buffer, declared = ""): string {
  const charset = declared.trim().toLowerCase();
  if (!VAGUE_CHARSET.test(charset)) {
    if (iconv.encodingExists(charset)) return iconv.decode(bytes, charset);
    try {
      // Node knows the ISO-2022 family, which iconv-lite lacks.
      return new TextDecoder(charset).decode(bytes);
    } catch {}
  }
  return isUtf8(bytes) ? bytes.toString() : iconv.decode(bytes, "windows-1252");
}

/**
 * A part's text, and its second reading where mail programs would differ: some go by a byte-order mark, some by the
 * declared charset, and some take what they do not know for ASCII.
 */
export function readingsOf(bytes: Buffer, declared?: string): [string, ...string[]] {
  const text = decodeLeniently(bytes, markedEncoding(bytes) ?? declared);
  const isWide = /utf-?(?:7|16|32)|ucs|unicode/i.test(`${markedEncoding(bytes)} ${declared}`);
  if (!isWide) return [text];
  const others = new Set([decodeLeniently(bytes, declared), decodeLeniently(bytes)]);
  others.delete(text);
  return [text, ...others];
}

/** mailparser decodes only the headers that it knows, and does not declare the helper that it does it with. */
const { libmime } = new MailParser() as unknown as { libmime: { decodeWords(value: string): string } };

/** Decodes the `=?charset?…?=` words in a header's value. */
export function decodeWords(value: string): string {
  try {
    return libmime.decodeWords(value);
  } catch {
    return value;
  }
}
