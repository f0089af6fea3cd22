import { hash } from "node:crypto";
import { escapeMarkup } from "../../../notifications/senders/message.js";
import { PASSKEY_SCRIPT } from "./passkey-script.js";
import { STYLE } from "./style.js";

/** A page's address is a secret, so nothing may pass it on or keep it. */
export const PAGE_HEADERS = {
  "content-security-policy": [
    "default-src 'none'",
    `style-src 'sha256-${hash("sha256", STYLE, "base64")}'`,
    `script-src 'sha256-${hash("sha256", PASSKEY_SCRIPT, "base64")}'`,
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join("; "),
  "x-frame-options": "DENY",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
  "x-robots-tag": "noindex",
  "x-content-type-options": "nosniff",
};

/** Text that is safe to put into a page as it is. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | readonly Markup[] | string | number | false | null | undefined;

/** Escapes whatever is not markup already. */
export function html(literals: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(literals.map((literal, index) => literal + textOf(parts[index])).join(""));
}

function textOf(part: Part): string {
  if (typeof part === "string" || typeof part === "number") return escapeMarkup(`${part}`).replaceAll('"', "&quot;");
  return part instanceof Markup ? part.text : (part || []).map(textOf).join("");
}

export interface Page {
  status?: number;
  title: string;
  /** The organization's. */
  name?: string;
  body: Markup;
  /** The browser goes there at once. A redirect would not do, since the form's policy would govern all that follow it. */
  leadsTo?: string | undefined;
}

export function render({ title, name, body }: Page): string {
  return html`<!doctype html><html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}${name && ` · ${name}`}</title><style>${new Markup(STYLE)}</style></head>
<body>${name && html`<header>${name}</header>`}<main><h1>${title}</h1>
${body}
</main></body></html>`.text;
}

/** Screen readers announce what appears in it. */
export function problem(text: string | undefined): Markup {
  return html`<p id="problem" role="alert">${text}</p>`;
}

export function passkeyForm(options: object, label: string): Markup {
  return html`<form method="post" data-passkey="${JSON.stringify(options)}">
<input type="hidden" name="step" value="passkey"><input type="hidden" name="answer"><button>${label}</button></form>
<noscript><p>Passkeys need JavaScript, which is switched off in this browser.</p></noscript>
<script type="module">${new Markup(PASSKEY_SCRIPT)}</script>`;
}

export function wayBack(returnUrl: string | null | undefined, label: string): Markup {
  return returnUrl ? html`<p><a href="${returnUrl}">${label}</a></p>` : html`<p>You can close this page.</p>`;
}

export const UNKNOWN_PAGE: Page = {
  status: 404,
  title: "This link does not work",
  body: html`<p>It may be too old, or only part of it was copied. Go back to where you were, and start again.</p>`,
};

export const UNAVAILABLE_PAGE: Page = {
  status: 503,
  title: "That did not go through",
  body: html`<p>Please go back, and try again in a minute.</p>`,
};
