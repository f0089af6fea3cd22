import { type Anchor, walkHtml } from "./html.js";
import { isHidden } from "./html-styles.js";
import { urlsInText } from "./links/in-text.js";
import type { Body } from "./message.js";

const MAX_MARKUP_KINDS = 500;
const STYLING_ATTRIBUTES = new Set(["color", "size", "bgcolor", "align", "face"]);

/** What one body says, and where it leads. */
export interface Contents extends Pick<Body, "format" | "isData"> {
  /** What a recipient sees. */
  shown: string;
  /** With its hidden text. */
  whole: string;
  anchors: Anchor[];
  base: string | undefined;
  /** The tags and attributes that it uses, such as `font` and `font color=red`. */
  markup: Set<string>;
}

export function contentsOf({ format, content, isData }: Omit<Body, "isInline">): Contents {
  const markup = new Set<string>();
  if (format === "text")
    return { shown: content, whole: content, anchors: bareAnchorsIn(content), base: undefined, markup, format, isData };
  const shown: string[] = [];
  const whole: string[] = [];
  // Mail programs make links of the addresses in these.
  const unlinked: string[] = [];
  const hidden: string[] = [];
  const { anchors, base, scripts } = walkHtml(content, {
    element(tag, attributes) {
      if (markup.size >= MAX_MARKUP_KINDS) return;
      markup.add(tag);
      for (const name in attributes) {
        markup.add(`${tag} ${name}`);
        if (STYLING_ATTRIBUTES.has(name)) markup.add(`${tag} ${name}=${attributes[name]?.toLowerCase()}`);
      }
    },
    text(written, look, href) {
      const text = look.kind === "preformatted" ? written : written.replace(/\s+/g, " ");
      whole.push(text);
      if (isHidden(look)) hidden.push(href === undefined ? text : " ");
      else {
        shown.push(text);
        unlinked.push(href === undefined ? text : " ");
      }
    },
    endBlock() {
      for (const pieces of [shown, whole, unlinked, hidden]) if (pieces.at(-1) !== "\n") pieces.push("\n");
    },
  });
  const inScripts = scripts.flatMap((script) => script.match(/https?:\/\/[^\s"'`<>\\]+/gi) ?? []);
  const bare = bareAnchorsIn([unlinked.join(""), hidden.join(""), inScripts.join(" ")].join(" "));
  return { shown: shown.join(""), whole: whole.join(""), anchors: anchors.concat(bare), base, markup, format, isData };
}

function bareAnchorsIn(text: string): Anchor[] {
  return [...new Set(urlsInText(text))].map((href) => ({ href, text: "", wholeText: "" }));
}
