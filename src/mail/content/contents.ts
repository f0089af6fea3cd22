import { type Anchor, walkHtml } from "./html.js";
import { isHidden } from "./html-styles.js";
import { urlsInText } from "./links/in-text.js";
import type { Body } from "./message.js";

/** What one body says, and where it leads. */
export interface Contents {
  /** What a recipient sees. */
  shown: string;
  /** With its hidden text. */
  whole: string;
  anchors: Anchor[];
  base: string | undefined;
}

export function contentsOf({ format, content }: Pick<Body, "format" | "content">): Contents {
  if (format === "text") return { shown: content, whole: content, anchors: bareAnchorsIn(content), base: undefined };
  let shown = "";
  let whole = "";
  // Mail programs make links of the addresses in it.
  let unlinked = "";
  let hidden = "";
  const { anchors, base, scripts } = walkHtml(content, {
    text(written, look, href) {
      const text = look.kind === "preformatted" ? written : written.replace(/\s+/g, " ");
      whole += text;
      if (isHidden(look)) {
        hidden += ` ${text}`;
        return;
      }
      shown += text;
      unlinked += href === undefined ? text : " ";
    },
    endBlock() {
      shown += "\n";
      whole += "\n";
      unlinked += "\n";
    },
  });
  const inScripts = scripts.flatMap((script) => script.match(/https?:\/\/[^\s"'`<>\\]+/gi) ?? []).join(" ");
  return { shown, whole, anchors: anchors.concat(bareAnchorsIn(`${unlinked} ${hidden} ${inScripts}`)), base };
}

function bareAnchorsIn(text: string): Anchor[] {
  return [...new Set(urlsInText(text))].map((href) => ({ href, text: "" }));
}
