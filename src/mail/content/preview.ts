import { decodeWords } from "./charsets.js";
import { contentsOf } from "./contents.js";
import type { Preview } from "./findings.js";
import { linksIn } from "./links/collect.js";
import { fieldValue, parseMessage } from "./message.js";
import { blocksOf, withControlsShown } from "./preview-blocks.js";

const MAX_HEADERS = 200;
const MAX_VALUE_LENGTH = 2000;
const MAX_NAME_LENGTH = 255;
const MAX_TEXT_LENGTH = 200_000;

export async function preview(raw: Buffer, ownDomains: readonly string[]): Promise<Preview> {
  const message = await parseMessage(raw);
  const { links, omittedLinks } = linksIn(message.bodies.map(contentsOf), message, ownDomains);
  const inline = (wanted: string) =>
    message.bodies.flatMap(({ format, isInline, content }) => (isInline && format === wanted ? [content] : []));
  const [texts, pages] = [inline("text"), inline("html")];
  const { blocks, isCut } = blocksOf(pages);
  let truncated = isCut || omittedLinks > 0 || message.headerLines.length > MAX_HEADERS;
  const cut = (text: string, length: number) => {
    truncated ||= text.length > length;
    return withControlsShown(text.slice(0, length));
  };
  const headers = message.headerLines.slice(0, MAX_HEADERS).map(({ line }) => ({
    name: cut(line.slice(0, Math.max(0, line.indexOf(":"))).trim(), MAX_NAME_LENGTH),
    value: cut(decodeWords(fieldValue(line)), MAX_VALUE_LENGTH),
  }));
  const text =
    texts.length === 0
      ? null
      : cut(
          texts
            .join("\n")
            .replaceAll("\r\n", "\n")
            .replace(/\n{4,}/g, "\n\n\n"),
          MAX_TEXT_LENGTH,
        );
  const attachments = message.attachments.map(({ name, type, size }) => ({
    name: name === null ? null : cut(name, MAX_NAME_LENGTH),
    type: cut(type, MAX_NAME_LENGTH),
    size,
  }));
  return { headers, text, blocks: pages.length === 0 ? null : blocks, links, attachments, truncated };
}
