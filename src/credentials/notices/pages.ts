import { hash } from "node:crypto";
import { escapeMarkup } from "../../notifications/senders/message.js";
import type { Summary } from "./describing.js";

const STYLE = [
  ":root{color-scheme:light dark;font:17px/1.5 system-ui,sans-serif}",
  "main{max-width:34rem;margin:3rem auto;padding:0 1rem}",
  "h1{font-size:1.5rem;line-height:1.25}",
  "dl{display:grid;grid-template-columns:auto 1fr;gap:.4rem 1.25rem;padding:1rem 0;border-block:1px solid #8886}",
  "dt{font-weight:600}",
  "dd{margin:0;overflow-wrap:anywhere}",
  "button{font:inherit;font-weight:600;padding:.7rem 1.25rem;border:0;border-radius:.4rem;color:#fff;background:#b3261e}",
  "button:focus-visible{outline:3px solid CanvasText;outline-offset:2px}",
].join("");

/** The page's address is a secret, so nothing may pass it on or keep it. */
export const PAGE_HEADERS = {
  "content-security-policy": [
    "default-src 'none'",
    `style-src 'sha256-${hash("sha256", STYLE, "base64")}'`,
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join("; "),
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
  "x-robots-tag": "noindex",
  "x-content-type-options": "nosniff",
};

export const UNKNOWN_PAGE = page(
  "This link does not work",
  "<p>Check that all of it was copied. If a purchase was not yours, contact the merchant or your bank.</p>",
);

export const EXPIRED_PAGE = page(
  "This link has expired",
  "<p>If the purchase was not yours, contact the merchant or your bank.</p>",
);

export const UNAVAILABLE_PAGE = page("That did not go through", "<p>Please try again in a minute.</p>");

export function questionPage(summary: Summary): string {
  return page(
    "Did you ask for this purchase?",
    "<p>An AI agent made this purchase on your behalf. If you asked for it, there is nothing to do.</p>",
    listOf(summary),
    "<p>If you did not, report it as fraud. The agent may then be unable to buy for you until someone has checked.</p>",
    `<form method="post"><button type="submit">This wasn't me</button></form>`,
  );
}

export function answerPage(summary: Summary, hasStopped: boolean): string {
  const stop = hasStopped
    ? "The agent was stopped from buying for you here, until someone has checked."
    : "The agent could not be stopped from here, so take away its access yourself.";
  return page(
    "Your report is in",
    `<p>You told us that this purchase was not yours. ${stop}</p>`,
    listOf(summary),
    "<p>A report does not return your money. For that, contact the merchant or your bank.</p>",
  );
}

function listOf({ facts }: Summary): string {
  const rows = facts.map(([label, value]) => `<dt>${escapeMarkup(label)}</dt><dd>${escapeMarkup(value)}</dd>`);
  return `<dl>${rows.join("")}</dl>`;
}

function page(title: string, ...parts: string[]): string {
  return [
    '<!doctype html><html lang="en"><head><meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>${title}</title><style>${STYLE}</style></head>`,
    `<body><main><h1>${title}</h1>`,
    ...parts,
    "</main></body></html>",
  ].join("\n");
}
