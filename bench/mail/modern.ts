import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import type { Sample } from "./corpus.js";

const LINK = /\[([^\]]+)\]\(([^)]+)\)/g;

interface Draft {
  label: "honest" | "spam";
  subject: string;
  /** Links are written as in Markdown. */
  body: string;
}

interface Layout {
  name: string;
  hasText: boolean;
  line?: string;
  page?: string;
}

/** Present-day messages, model-written and model-labelled. Each comes in every layout, under one id. */
export function modernMail(folder: string): (Sample & { layout: string })[] {
  const layouts: Layout[] = parse(readFileSync(join(folder, "layouts.yaml"), "utf8"));
  const lines = readFileSync(join(folder, "modern.jsonl"), "utf8").trim().split("\n");
  return lines.flatMap((line) => {
    const draft: Draft = JSON.parse(line);
    return layouts.map((layout) => ({
      id: `modern/${draft.subject}/${draft.body.length}`,
      isSpam: draft.label === "spam",
      raw: Buffer.from(messageOf(draft, layout)),
      layout: layout.name,
    }));
  });
}

function messageOf({ subject, body }: Draft, { hasText, line = "", page }: Layout): string {
  const header = `From: office@sender.example\r\nSubject: ${subject}\r\n`;
  const text = `Content-Type: text/plain; charset=utf-8\r\n\r\n${body.replace(LINK, "$1 <$2>")}\r\n`;
  if (page === undefined) return header + text;
  const lines = body.replace(LINK, '<a href="$2">$1</a>').split("\n");
  const markup = page.replace("{lines}", () => lines.map((words) => line.replace("{text}", () => words)).join(""));
  const html = `Content-Type: text/html; charset=utf-8\r\n\r\n${markup}\r\n`;
  if (!hasText) return header + html;
  return `${header}Content-Type: multipart/alternative; boundary=part\r\n\r\n--part\r\n${text}--part\r\n${html}--part--\r\n`;
}
