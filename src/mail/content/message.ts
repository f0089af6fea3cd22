import { type HeaderLines, parseAddressHeader } from "mailparser";
import { decodeLeniently, decodeWords, readingsOf } from "./charsets.js";
import type { Preview } from "./findings.js";
import { malformed } from "./malformed.js";
import { type Leaf, MAX_HEADER_BYTES, MAX_PARTS, type Mime, splitMime } from "./mime.js";

const MAX_MESSAGES_DEEP = 10;
const ADDRESS = /^(?:"[^\p{Cc}]{1,250}"|[^\s<>\p{Cc}]{1,250})@[^\s<>@\p{Cc}]{1,255}$/u;
/** A system's own mail has no domain: "root (Cron Daemon)", or "Mail Delivery System <MAILER-DAEMON>". */
const LOCAL_NAME = /^(?:[^<>]{0,250}<([\w.-]{1,64})>|([\w.-]{1,64})(?: \([^()]{0,250}\))?)$/;
const LEAD_IN = /^(?:\xef\xbb\xbf)?(?:From (?![ \t]*:)[^\n]*\n)?/;
const FIELD_START = /^[!-9;-~]+[ \t]*:/;
/** A line that is neither a field, nor the rest of one, nor the end of the header. */
const STRAY_LINE = /\n(?![!-9;-~]+[ \t]*:|[ \t]|\r?\n|\r?$)/;
const LIKELY_BOUNDARY = /^--([!-~][ -~]{0,200}?)[ \t]*\r?\ncontent-/im;
const HTML_TAG = /<(?:html|body|a|p|div|br|table|font|form|meta|script)[\s>/]/i;

export interface Body {
  format: "text" | "html";
  content: string;
  /** Mail programs show it as the message itself. */
  isInline: boolean;
  /** A calendar entry or an attached text file, such as a log. */
  isData: boolean;
}

export interface Message {
  from: string;
  subject: string;
  messageId: string | null;
  headerLines: HeaderLines;
  /** Every text that a recipient could come to see, in attachments and attached messages too. */
  bodies: Body[];
  attachments: Preview["attachments"];
}

export async function parseMessage(whole: Buffer): Promise<Message> {
  if (whole.length === 0) throw malformed("is empty");
  const raw = withoutLeadIn(whole);
  if (!FIELD_START.test(raw.toString("latin1", 0, 1000))) throw malformed("does not start with a header");
  const parts = new Parts();
  const { headerLines, messageId } = await parts.addMessage(raw, 0, true);
  const subjects = headerLines.filter(({ key }) => key === "subject").map(({ line }) => decodeWords(fieldValue(line)));
  const { bodies, attachments } = parts;
  return { from: senderIn(headerLines), subject: subjects.join(" "), messageId, headerLines, bodies, attachments };
}

/** Unfolded, with its encoded words as they are. */
export function fieldValue(line: string): string {
  const value = decodeLeniently(Buffer.from(line.slice(line.indexOf(":") + 1), "latin1"));
  return value.replace(/\r?\n/g, "").trim();
}

/** @param names of headers, in lower case */
export function addressesIn(headerLines: HeaderLines, names: readonly string[]): string[] {
  const fields = headerLines.filter(({ key }) => names.includes(key)).map(({ line }) => fieldValue(line));
  const { value } = parseAddressHeader(fields, { flatten: true, decodePunycode: false });
  return value.flatMap(({ address }) => address || []);
}

function withoutLeadIn(raw: Buffer): Buffer {
  return raw.subarray(LEAD_IN.exec(raw.toString("latin1", 0, 1000))?.[0].length);
}

function senderIn(headerLines: HeaderLines): string {
  const fields = headerLines.filter(({ key }) => key === "from").map(({ line }) => fieldValue(line));
  // Some servers take a bare carriage return for the end of a line.
  const hidesOne = headerLines.some(({ line }) => /\rfrom[ \t]*:/i.test(line));
  if (fields.length > 1 || hidesOne) throw malformed("has more than one From header");
  // The parser drops an address that has an encoded word in it, which some old mailers write.
  const candidates = [...addressesIn(headerLines, ["from"]), ...fields];
  const address =
    candidates.find((each) => ADDRESS.test(each)) ??
    LOCAL_NAME.exec(fields[0] ?? "")
      ?.slice(1)
      .join("");
  if (address === undefined) throw malformed("has no From address");
  return address.toLowerCase();
}

class Parts {
  readonly bodies: Body[] = [];
  readonly attachments: Message["attachments"] = [];
  private count = 0;

  async addMessage(raw: Buffer, depth: number, isInline: boolean): Promise<Mime> {
    const mime = await this.addMime(raw, depth, isInline);
    // Some servers end the header at a stray line and some read on, so the message is read both ways.
    const [header = ""] = raw.toString("latin1", 0, MAX_HEADER_BYTES).split(/\n\r?\n/, 1);
    const strayAt = header.search(STRAY_LINE) + 1;
    if (strayAt > 0) {
      const cutShort = Buffer.concat([raw.subarray(0, strayAt), Buffer.from("\r\n"), raw.subarray(strayAt)]);
      await this.addMime(cutShort, depth, isInline && this.bodies.every(({ content }) => content === ""));
    }
    return mime;
  }

  private async addMime(raw: Buffer, depth: number, isInline: boolean): Promise<Mime> {
    if (depth > MAX_MESSAGES_DEEP) throw malformed("is nested too deeply");
    const mime = await splitMime(raw);
    this.count += mime.leaves.length + mime.undivided.length;
    if (this.count > MAX_PARTS) throw malformed("has too many parts");
    for (const leaf of mime.leaves) await this.addLeaf(leaf, depth, isInline);
    for (const bytes of mime.undivided) await this.addUndivided(bytes, depth, isInline);
    return mime;
  }

  private async addLeaf(leaf: Leaf, depth: number, isInInlineMessage: boolean): Promise<void> {
    const { type, name, bytes, parameters } = leaf;
    const format = formatOf(leaf);
    const isInline =
      isInInlineMessage && !leaf.isAttached && format !== undefined && !/^(?:message|image|application)\//.test(type);
    if (isInInlineMessage && !isInline) this.attachments.push({ name, type, size: bytes.length });
    if (format === "message") await this.addMessage(withoutLeadIn(bytes), depth + 1, false);
    if (format !== "text" && format !== "html") return;
    const isData = format === "text" && (leaf.isAttached || type === "text/calendar");
    for (const [index, text] of readingsOf(bytes, parameters.charset).entries()) {
      this.bodies.push({ format, content: unfolded(text, leaf), isInline: isInline && index === 0, isData });
    }
  }

  /** Mail programs guess the boundary or show it all as text. */
  private async addUndivided(bytes: Buffer, depth: number, isInline: boolean): Promise<void> {
    const content = decodeLeniently(bytes);
    const boundary = LIKELY_BOUNDARY.exec(content)?.[1];
    if (boundary !== undefined) {
      const header = `Content-Type: multipart/mixed; boundary="${boundary.replace(/["\\]/g, "\\$&")}"\r\n\r\n`;
      await this.addMime(Buffer.concat([Buffer.from(header), bytes]), depth + 1, isInline);
    }
    const format = HTML_TAG.test(content) ? "html" : "text";
    this.bodies.push({ format, content, isInline: isInline && boundary === undefined, isData: false });
  }
}

/** Joins the lines that a format breaks anywhere, also within a link. */
function unfolded(text: string, { type, parameters }: Leaf): string {
  if (type === "text/calendar") return text.replace(/\r?\n[ \t]/g, "").replace(/\\n/gi, "\n");
  return type === "text/plain" && parameters.delsp?.toLowerCase() === "yes" ? text.replace(/ \r?\n/g, "") : text;
}

/** A saved attachment is opened by its name, whatever type it claims. */
function formatOf({ type, name }: Leaf): Body["format"] | "message" | undefined {
  if (/^message\/(?:rfc822|global)$/.test(type) || /\.(?:eml|mht|mhtml)$/i.test(name ?? "")) return "message";
  if (/^text\/html|^application\/xhtml|^image\/svg/.test(type) || /\.(?:[sx]?html?|svg)$/i.test(name ?? ""))
    return "html";
  // A type that makes no sense means plain text, and so does an unknown kind of text that is no file.
  const isText =
    /^text\/(?:plain|calendar)/.test(type) || !type.includes("/") || (type.startsWith("text/") && name === null);
  return isText ? "text" : undefined;
}
