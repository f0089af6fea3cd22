import { Parser } from "htmlparser2";
import { isHidden, type Look, lookOf, PLAIN_LOOK } from "./html-styles.js";
import { malformed } from "./malformed.js";

/** The parser's time grows with the square of the depth. Old mailers leave hundreds of tags open. */
const MAX_DEPTH = 4000;
const MAX_ASIDES_DEEP = 4;
const BREAKING_TAGS = new Set(
  "address article aside blockquote center dd div dl dt fieldset figure footer form h1 h2 h3 h4 h5 h6 header hr li main nav ol p pre section table tr ul".split(
    " ",
  ),
);
const SPACED_TAGS = new Set(["td", "th", "option", "input", "button"]);
const UNSHOWN_TAGS = new Set(["script", "style", "title"]);
/** The parser takes what is inside for text, which a browser does not do inside SVG. */
const RAW_TEXT_TAGS = new Set([...UNSHOWN_TAGS, "textarea", "xmp"]);
const LINKING_MARKUP = /<[a-z][^<]*?(?:href|action|src|content)\s*=/i;
const REFRESH_TARGET = /^[\s\d.]*[;,]?\s*(?:url\s*=\s*)?["']?([^"']*)/i;

export interface Anchor {
  href: string;
  /** What a recipient sees of it. */
  text: string;
  /** With its hidden text, which a style sheet may show after all. */
  wholeText: string;
}

export interface HtmlVisitor {
  element?(tag: string, attributes: Record<string, string>): void;
  text(text: string, look: Look, href: string | undefined): void;
  image?(description: string, look: Look, href: string | undefined): void;
  endBlock(): void;
}

export interface HtmlTargets {
  base: string | undefined;
  anchors: Anchor[];
  scripts: string[];
}

/** Hands over the text in reading order, and returns all that could lead a recipient elsewhere. */
export function walkHtml(html: string, visitor: HtmlVisitor): HtmlTargets {
  const targets: HtmlTargets = { base: undefined, anchors: [], scripts: [] };
  walk(html, visitor, targets, PLAIN_LOOK, 0);
  return targets;
}

function walk(html: string, visitor: HtmlVisitor, targets: HtmlTargets, outermost: Look, asidesDeep: number): void {
  if (asidesDeep > MAX_ASIDES_DEEP) throw malformed("has HTML that is nested too deeply");
  const open: { look: Look; anchor: Anchor | undefined }[] = [];
  const current = () => open.at(-1) ?? { look: outermost, anchor: undefined };
  let rawText: string | undefined;
  /** Markup that only some mail programs read, such as Outlook's conditional comments. */
  const readAside = (markup: string, isShown: boolean) => {
    if (!isShown && !LINKING_MARKUP.test(markup)) return;
    const look = { ...PLAIN_LOOK, isRemoved: !isShown };
    walk(markup.replace(/<!--|<!\[CDATA\[/g, "<!"), visitor, targets, look, asidesDeep + 1);
  };
  const parser = new Parser({
    onopentag(tag, attributes) {
      if (open.length >= MAX_DEPTH) throw malformed("has HTML that is nested too deeply");
      visitor.element?.(tag, attributes);
      const outer = current();
      const look = lookOf(tag, attributes, outer.look);
      const href = targetOf(tag, attributes);
      const ownAnchor = href === undefined ? undefined : { href, text: "", wholeText: "" };
      if (ownAnchor) targets.anchors.push(ownAnchor);
      if (tag === "base") targets.base ??= href;
      const anchor = tag === "form" ? outer.anchor : (ownAnchor ?? outer.anchor);
      open.push({ look, anchor });
      if (RAW_TEXT_TAGS.has(tag)) rawText ??= "";
      if (BREAKING_TAGS.has(tag)) visitor.endBlock();
      else if (tag === "br") visitor.text("\n", { ...look, kind: "preformatted" }, undefined);
      else if (SPACED_TAGS.has(tag)) visitor.text(` ${buttonLabelOf(attributes)}`, look, undefined);
      else if (tag === "img") visitor.image?.(attributes.alt ?? "", look, anchor?.href);
      if (anchor && (tag === "br" || BREAKING_TAGS.has(tag))) extend(anchor, " ", look);
    },
    ontext(text) {
      const { look, anchor } = current();
      if (rawText !== undefined) {
        rawText += text;
        return;
      }
      if (anchor) extend(anchor, text, look);
      visitor.text(text, look, anchor?.href);
    },
    onclosetag(tag) {
      if (rawText !== undefined && RAW_TEXT_TAGS.has(tag)) {
        if (tag === "script") targets.scripts.push(rawText);
        readAside(rawText, !UNSHOWN_TAGS.has(tag));
        rawText = undefined;
      }
      open.pop();
      if (BREAKING_TAGS.has(tag)) visitor.endBlock();
    },
    oncomment: (comment) => readAside(comment, false),
  });
  // A browser ends these comments where the parser would read on.
  parser.end(
    html
      .replace(/<!---?>/g, "")
      .replaceAll("--!>", "-->")
      .replaceAll("<![CDATA[", "<!"),
  );
}

function extend(anchor: Anchor, text: string, look: Look): void {
  anchor.wholeText += text;
  if (!isHidden(look)) anchor.text += text;
}

function targetOf(tag: string, attributes: Record<string, string>): string | undefined {
  if (tag === "link") return undefined;
  if (tag === "form") return attributes.action;
  if (tag === "iframe" || tag === "frame" || tag === "embed") return attributes.src;
  if (tag !== "meta") return attributes.href ?? attributes["xlink:href"] ?? attributes.formaction;
  const isRefresh = attributes["http-equiv"]?.trim().toLowerCase() === "refresh";
  return isRefresh ? REFRESH_TARGET.exec(attributes.content ?? "")?.[1] : undefined;
}

function buttonLabelOf({ type = "", value = "" }: Record<string, string>): string {
  return /^(?:submit|button)$/i.test(type) ? value : "";
}
