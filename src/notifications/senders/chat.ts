import { isObject } from "../../event/json.js";
import { SECOND_MS } from "../../event/time.js";
import type { Answer } from "../../outbound/http-client.js";
import { escapeMarkup, LINK_LABEL, MAX_TITLE_LENGTH, type Message } from "./message.js";
import type { Result } from "./result.js";

const SLACK_FIELDS_PER_SECTION = 10;
const MAX_SLACK_TEXT_LENGTH = 3000;
const MAX_TELEGRAM_LENGTH = 4096;

function linksOf({ url, link }: Message): { label: string; url: string }[] {
  return [...(url === undefined ? [] : [{ label: LINK_LABEL, url }]), ...(link ? [link] : [])];
}

/** Block Kit. Mentions and links need angle brackets or mrkdwn, and users' text gets neither. */
export function slackBody(message: Message): object {
  const { title, facts } = message;
  const plain = (text: string): object => ({ type: "plain_text", text: escapeMarkup(text), emoji: false });
  const fitsHeader = escapeMarkup(title).length <= MAX_TITLE_LENGTH;
  const blocks: object[] = [{ type: fitsHeader ? "header" : "section", text: plain(title) }];
  const fields = facts.map((fact) => plain(fact.join(": ")));
  while (fields.length > 0) blocks.push({ type: "section", fields: fields.splice(0, SLACK_FIELDS_PER_SECTION) });
  // Slack shows a warning beside a link button unless an app answers each click.
  const links = linksOf(message)
    .map(({ label, url }) => ({ type: "mrkdwn", text: `<${escapeMarkup(url)}|${label}>`, verbatim: true }))
    .filter(({ text }) => text.length <= MAX_SLACK_TEXT_LENGTH);
  if (links.length > 0) blocks.push({ type: "context", elements: links });
  const fallback = { text: escapeMarkup(title), mrkdwn: false, parse: "none" };
  return { ...fallback, blocks, unfurl_links: false, unfurl_media: false };
}

/** Slack names a fault in a word, such as channel_not_found. */
export function slackFault({ text }: Answer): Partial<Result> {
  return /^[a-z_]{1,60}$/.test(text) ? { error: `Slack answered ${text}.` } : {};
}

/** An Adaptive Card. A TextBlock or FactSet would be read as Markdown, and a TextRun is not. */
export function teamsBody(message: Message): object {
  const { title, facts } = message;
  // A run still expands {{DATE(…)}} and {{TIME(…)}}.
  const run = (text: string, style = {}): object => ({
    type: "TextRun",
    text: text.replace(/\{(?=\{)/g, "{ "),
    ...style,
  });
  const line = (...inlines: object[]): object => ({ type: "RichTextBlock", spacing: "Small", inlines });
  const content = {
    type: "AdaptiveCard",
    version: "1.2",
    body: [
      line(run(title, { weight: "Bolder", size: "Medium" })),
      ...facts.map(([label, value]) => line(run(`${label}: `, { weight: "Bolder" }), run(value))),
    ],
    actions: linksOf(message).map(({ label, url }) => ({ type: "Action.OpenUrl", title: label, url })),
  };
  const card = { contentType: "application/vnd.microsoft.card.adaptive", contentUrl: null, content };
  return { type: "message", attachments: [card] };
}

/** Even without a parse mode, Telegram finds links, @mentions and /commands in text, unless that is marked as code. */
export function telegramBody({ title, facts, url, link }: Message, chatId: string): object {
  let text = title;
  const entities = [{ type: "code", offset: 0, length: title.length }];
  for (const fact of facts) {
    const line = fact.join(": ");
    entities.push({ type: "code", offset: text.length + 1, length: line.length });
    text += `\n${line}`;
  }
  if (url !== undefined) text += `\n${url}`;
  const more = link ? `\n${link.label}: ${link.url}` : "";
  if (text.length + more.length <= MAX_TELEGRAM_LENGTH) text += more;
  return { chat_id: chatId, text, entities, link_preview_options: { is_disabled: true } };
}

export function telegramFault({ text }: Answer): Partial<Result> {
  try {
    const { description, parameters } = JSON.parse(text);
    const waitSeconds = isObject(parameters) ? parameters.retry_after : undefined;
    return {
      ...(typeof description === "string" && { error: `Telegram answered: ${description}` }),
      ...(typeof waitSeconds === "number" && { retryAfterMs: waitSeconds * SECOND_MS }),
    };
  } catch {
    return {};
  }
}
