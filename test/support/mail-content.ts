import { inspect } from "../../dist/mail/content/inspect.js";

export const OWN_DOMAINS = ["northwind.example"];
export const SENDER = "From: Sales <sales@northwind.example>\r\n";

export function part(type: string, body: string, ...fields: string[]): string {
  return `${[`Content-Type: ${type}`, ...fields].join("\r\n")}\r\n\r\n${body}`;
}

export function multipart(boundary: string, parts: string[], subtype = "mixed"): string {
  const body = parts.map((content) => `--${boundary}\r\n${content}\r\n`).join("");
  return part(`multipart/${subtype}; boundary=${boundary}`, `${body}--${boundary}--\r\n`);
}

export function attachment(type: string, name: string, content: Buffer | string): string {
  const encoded = Buffer.from(content).toString("base64").replace(/.{76}/g, "$&\r\n");
  return part(
    type,
    encoded,
    `Content-Disposition: attachment; filename="${name}"`,
    "Content-Transfer-Encoding: base64",
  );
}

export function mail(content: string, subject = "Notes"): Buffer {
  return Buffer.from(`${SENDER}Subject: ${subject}\r\n${content}`);
}

export function textMail(text: string): Buffer {
  return mail(part("text/plain; charset=utf-8", text));
}

export function htmlMail(html: string): Buffer {
  return mail(part("text/html; charset=utf-8", html));
}

export async function urlsIn(raw: Buffer): Promise<string[]> {
  return (await inspect(raw, OWN_DOMAINS)).links.map(({ url }) => url);
}
