import type { Block, Run } from "./findings.js";
import { type HtmlVisitor, walkHtml } from "./html.js";
import { isHidden, type Look } from "./html-styles.js";
import { destinationsOf, shortened } from "./links/collect.js";
import { webUrl } from "./links/hosts.js";

const MAX_TARGET_LENGTH = 500;
/** What a run costs beside its text, so that many small ones are bounded too. */
const RUN_COST = 40;

/** Hidden text has room of its own, or it could push out what a recipient sees. */
const ROOM = { shown: 250_000, hidden: 50_000 };

export function blocksOf(pages: readonly string[]): { blocks: Block[]; isCut: boolean } {
  const builder = new BlockBuilder();
  for (const html of pages) {
    const firstNew = builder.blocks.length;
    const { base } = walkHtml(html, builder);
    builder.endBlock();
    const baseUrl = base === undefined ? undefined : webUrl(base);
    for (const run of builder.blocks.slice(firstNew).flatMap(({ runs }) => runs)) {
      if (run.target === undefined) continue;
      const target = destinationsOf(run.target, baseUrl).map(shortened).join(" ") || run.target;
      run.target = withControlsShown(target.slice(0, MAX_TARGET_LENGTH));
    }
  }
  return builder;
}

/** Control characters could turn text around, so that a program's name ends in `pdf`. */
export function withControlsShown(text: string): string {
  return text.replace(/[^\P{Cc}\t\n]|[\u202d\u202e]/gu, "\ufffd");
}

class BlockBuilder implements HtmlVisitor {
  readonly blocks: Block[] = [];
  isCut = false;
  private open: Block | undefined;
  private readonly room = { ...ROOM };

  text(written: string, look: Look, href: string | undefined): void {
    const text = look.kind === "preformatted" ? written.replaceAll("\r", "") : written.replace(/\s+/g, " ");
    const before = this.open?.runs.at(-1)?.text;
    if (text === "\n" && before?.endsWith("\n\n")) return;
    const isAfterSpace = before === undefined || /\s/.test(before.slice(-1));
    const kept =
      isAfterSpace && (look.kind !== "preformatted" || (before === undefined && text === "\n"))
        ? text.trimStart()
        : text;
    if (kept !== "") this.add(runOf(kept, look, href), look);
  }

  image(description: string, look: Look, href: string | undefined): void {
    this.add({ ...runOf(description.replace(/\s+/g, " ").trim() || "Image", look, href), image: true }, look);
  }

  endBlock(): void {
    const last = this.open?.runs.at(-1);
    if (last !== undefined) last.text = last.text.trimEnd();
    if (last?.text === "") this.open?.runs.pop();
    if (this.open !== undefined && this.open.runs.length > 0) this.blocks.push(this.open);
    this.open = undefined;
  }

  private add(run: Run, { kind }: Look): void {
    const side = run.hidden ? "hidden" : "shown";
    const room = Math.max(0, this.room[side]);
    this.isCut ||= run.text.length > room;
    if (room === 0) return;
    const text = withControlsShown(run.text.slice(0, room));
    this.room[side] -= text.length;
    this.open ??= { kind, runs: [] };
    const last = this.open.runs.at(-1);
    if (last !== undefined && continues(last, run)) last.text += text;
    else {
      this.open.runs.push({ ...run, text });
      this.room[side] -= RUN_COST + (run.target === undefined ? 0 : Math.min(run.target.length, MAX_TARGET_LENGTH));
    }
  }
}

function runOf(text: string, look: Look, href: string | undefined): Run {
  return {
    text,
    ...(look.bold && { bold: true }),
    ...(look.italic && { italic: true }),
    ...(isHidden(look) && { hidden: true }),
    ...(href && { target: href }),
  };
}

function continues(last: Run, run: Run): boolean {
  return (
    !last.image && (["bold", "italic", "hidden", "image", "target"] as const).every((key) => last[key] === run[key])
  );
}
