import type { Block } from "./findings.js";

/** How the text inside an element looks. */
export interface Look {
  kind: Block["kind"];
  bold: boolean;
  italic: boolean;
  /** Nothing inside can undo this. */
  isRemoved: boolean;
  isInvisible: boolean;
  isTiny: boolean;
  color: string;
  /** Unknown over a picture. */
  background: string | undefined;
}

export const PLAIN_LOOK: Look = {
  kind: "paragraph",
  bold: false,
  italic: false,
  isRemoved: false,
  isInvisible: false,
  isTiny: false,
  color: "#000000",
  background: "#ffffff",
};

const NAMED_COLORS = new Map([
  ["white", "#ffffff"],
  ["black", "#000000"],
]);
const ZERO = /^0*\.?0+(?:[a-z]*|%)$/;
const TINY = /^(?:[01](?:\.\d+)?(?:px|pt)|0(?:\.0\d*)?(?:r?em)?|\d%)$/;
const FAR_OFF = /^-\d{4}/;

/** Goes by the element and its own attributes. Style sheets are not applied. */
export function lookOf(tag: string, attributes: Record<string, string>, outer: Look): Look {
  const style = declarationsIn(attributes.style);
  const size = style.get("font-size");
  const weight = style.get("font-weight");
  const visibility = style.get("visibility");
  const color =
    style.get("color") ?? (tag === "font" ? attributes.color : tag === "body" ? attributes.text : undefined);
  const background = style.get("background-color") ?? style.get("background") ?? attributes.bgcolor;
  const hasPicture = attributes.background !== undefined || style.has("background-image");
  return {
    kind: kindOf(tag) ?? outer.kind,
    bold: weight === undefined ? outer.bold || /^(?:b|strong|th)$/.test(tag) : /^(?:bold|[6-9]00)/.test(weight),
    italic: outer.italic || tag === "i" || tag === "em" || style.get("font-style") === "italic",
    isRemoved: outer.isRemoved || tag === "template" || attributes.hidden !== undefined || isRemovedBy(style),
    isInvisible: visibility === undefined ? outer.isInvisible : visibility !== "visible",
    isTiny: size === undefined ? outer.isTiny : TINY.test(size) || (outer.isTiny && /(?:\dem|%)$/.test(size)),
    color: color === undefined ? (tag === "a" ? "#0000ee" : outer.color) : colorOf(color),
    background: hasPicture
      ? undefined
      : /^(?:transparent|none|inherit|)$/.test(background ?? "")
        ? outer.background
        : colorOf(background as string),
  };
}

export function isHidden({ isRemoved, isInvisible, isTiny, color, background }: Look): boolean {
  return isRemoved || isInvisible || isTiny || color === background || color === "transparent";
}

function kindOf(tag: string): Block["kind"] | undefined {
  if (/^h[1-6]$/.test(tag)) return "heading";
  if (tag === "blockquote") return "quote";
  if (tag === "li") return "item";
  return tag === "pre" ? "preformatted" : undefined;
}

const NO_DECLARATIONS: ReadonlyMap<string, string> = new Map();

function declarationsIn(style: string | undefined): ReadonlyMap<string, string> {
  if (style === undefined) return NO_DECLARATIONS;
  const declarations = new Map<string, string>();
  for (const declaration of style.toLowerCase().split(";")) {
    const [name = "", value] = declaration.split(":", 2);
    if (value !== undefined) declarations.set(name.trim(), value.replace("!important", "").trim());
  }
  return declarations;
}

function isRemovedBy(style: ReadonlyMap<string, string>): boolean {
  const has = (pattern: RegExp, ...names: string[]) =>
    names.some((name) => pattern.test(style.get(name)?.slice(0, 20) ?? ""));
  return (
    style.size > 0 &&
    (style.get("display") === "none" ||
      has(ZERO, "opacity") ||
      has(FAR_OFF, "left", "top", "text-indent", "margin-left") ||
      (style.get("overflow") === "hidden" && has(ZERO, "height", "max-height", "width", "max-width")))
  );
}

/** One spelling for the usual ways to write a colour. */
function colorOf(written: string): string {
  const color = written.toLowerCase().replace(/\s/g, "");
  const channels = /^rgba?\((\d+),(\d+),(\d+)(?:,1)?\)$/.exec(color)?.slice(1);
  if (channels) return `#${Buffer.from(channels.map(Number)).toString("hex")}`;
  return NAMED_COLORS.get(color) ?? color.replace(/^#(\w)(\w)(\w)$/, "#$1$1$2$2$3$3").replace(/^(?=[\da-f]{6}$)/, "#");
}
