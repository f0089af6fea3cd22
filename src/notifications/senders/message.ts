import type { Content } from "../delivery.js";
import type { DeliveryType } from "../terms.js";

// Together these stay within Telegram's 4,096 characters, the tightest limit on a whole message.
export const MAX_TITLE_LENGTH = 150;
const ROOM_FOR_FACTS = 2800;
const MAX_FACTS = 24;
const MAX_LABEL_LENGTH = 40;
const MAX_VALUE_LENGTH = 300;
const MAX_URL_LENGTH = 1000;
/** What could start a line of its own, or turn the text around it. */
const STEERING = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu;

export const TITLES_IN_SUMMARY = 10;
export const LINK_LABEL = "Open in Assay";

/** A notice for people. Every text is one short line, and still needs its medium's escaping. */
export interface Message {
  title: string;
  facts: [label: string, value: string][];
  url?: string | undefined;
  link?: Content["link"];
}

export function oneLine(text: string, maxLength: number): string {
  const line = text.replace(STEERING, " ").trim() || "-";
  const clipped = line.length > maxLength ? `${line.slice(0, maxLength - 1).replace(/\p{Cs}$/u, "")}…` : line;
  return clipped.replace(/\p{Cs}/gu, "\ufffd");
}

export function escapeMarkup(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** It holds no character that could end a link in HTML or in Slack's markup. */
export function consoleUrl(publicUrl: string | undefined, path: string): string | undefined {
  return publicUrl ? new URL(`${publicUrl}/console${path}`).href.replaceAll("|", "%7C") : undefined;
}

export function messageFrom({ title, facts, path, link }: Content, publicUrl: string | undefined): Message {
  const url = consoleUrl(publicUrl, path);
  const shown = facts.slice(0, MAX_FACTS);
  const valueLength = Math.min(MAX_VALUE_LENGTH, Math.floor(ROOM_FOR_FACTS / shown.length) - MAX_LABEL_LENGTH);
  return {
    title: oneLine(title, MAX_TITLE_LENGTH),
    facts: shown.map(([label, value]) => [oneLine(label, MAX_LABEL_LENGTH), oneLine(value, valueLength)]),
    url: url !== undefined && url.length > MAX_URL_LENGTH ? consoleUrl(publicUrl, "/") : url,
    ...(link && { link: { label: link.label, url: link.url.replace(/["<>|]/g, encodeURIComponent) } }),
  };
}

/** Stands for `count` notices of one type, of which `first` are the oldest. Those of `hold.…` are listed at /holds. */
export function summaryOf(type: DeliveryType, count: number, first: readonly Content[]): Content {
  return {
    title: `${count} notices of ${type}, starting with these`,
    facts: first.map(({ title }, index) => [String(index + 1), title]),
    path: listOf(type),
  };
}

function listOf(type: DeliveryType): string {
  const [noun = ""] = type.split(".");
  if (noun === "mail") return "/mail";
  return ["purchase", "document", "signature"].includes(noun) ? "/decisions" : `/${noun.replace("_", "-")}s`;
}
