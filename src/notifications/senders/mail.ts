import MailComposer from "nodemailer/lib/mail-composer";
import { messageOf } from "../../errors.js";
import type { Delivery } from "../delivery.js";
import type { MailServer } from "./mail-server.js";
import { escapeMarkup, LINK_LABEL, type Message } from "./message.js";
import type { Result } from "./result.js";
import { submit } from "./smtp.js";

export interface Mail {
  delivery: Pick<Delivery, "id" | "created_at">;
  to: string[];
  message: Message;
  /** For a link that does not lead to the console. */
  linkLabel?: string;
  /** For an organization's own users, who know it and not Assay. */
  sender?: string;
}

export async function sendMail(server: MailServer, mail: Mail, signal: AbortSignal): Promise<Result> {
  const bytes = await compose(server.from, mail);
  try {
    const { response, rejectedErrors = [] } = await submit(
      server,
      { from: server.from.address, to: mail.to },
      bytes,
      signal,
    );
    const refusals = rejectedErrors.map((each) => `${each.recipient}: ${each.response}`).join("; ");
    // A recipient that is only put off gets a retry, and the others a repeat with the same Message-ID.
    const putOff = rejectedErrors.find(({ responseCode = 0 }) => responseCode < 500);
    const status = putOff?.responseCode ?? Number.parseInt(response, 10);
    return { delivered: putOff === undefined, status, error: refusals === "" ? null : `Refused for ${refusals}` };
  } catch (error) {
    const { responseCode } = error as { responseCode?: number };
    if (!responseCode) throw error;
    return { delivered: false, status: responseCode, error: messageOf(error) };
  }
}

function compose(from: MailServer["from"], { delivery, to, message, linkLabel, sender }: Mail): Promise<Buffer> {
  const { title, facts, url, link } = message;
  const composer = new MailComposer({
    from: { ...from, name: sender ?? from.name },
    to: to.map((address) => ({ name: "", address })),
    // A reader would decode an encoded word into any text at all.
    subject: `[${sender ?? "Assay"}] ${title}`.replaceAll("=?", "= ?"),
    messageId: `<${delivery.id}@${from.address.split("@")[1]}>`,
    date: new Date(delivery.created_at),
    headers: { "Auto-Submitted": "auto-generated" },
    text: [
      title,
      "",
      ...facts.map((fact) => fact.join(": ")),
      ...(link ? ["", `${link.label}: ${link.url}`] : []),
      ...(url ? ["", linkLabel ? `${linkLabel}: ${url}` : url] : []),
      "",
    ].join("\n"),
    html: htmlOf(message, linkLabel),
  });
  return composer.compile().build();
}

function htmlOf({ title, facts, url, link }: Message, linkLabel = LINK_LABEL): string {
  const rows = facts.map(
    ([label, value]) =>
      `<tr><th align="left" valign="top" style="padding:2px 16px 2px 0">${escapeMarkup(label)}</th>` +
      `<td>${escapeMarkup(value)}</td></tr>`,
  );
  return [
    '<!doctype html><html lang="en"><body style="font:15px/1.5 system-ui,sans-serif">',
    `<h1 style="font-size:18px">${escapeMarkup(title)}</h1>`,
    `<table>${rows.join("\n")}</table>`,
    link ? anchor(link.label, link.url) : "",
    url ? anchor(linkLabel, url) : "",
    "</body></html>",
  ].join("\n");
}

function anchor(label: string, url: string): string {
  return `<p><a href="${escapeMarkup(url).replaceAll('"', "%22")}">${label}</a></p>`;
}
