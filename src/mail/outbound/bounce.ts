import MimeNode from "nodemailer/lib/mime-node";
import { oneLine } from "../../notifications/senders/message.js";
import type { Details, MessageRow, Recipient } from "./messages.js";

const MAX_HEADER_LENGTH = 200;

/** A delivery status notification, as RFC 3464 has it. It does not carry the message back. */
export function composeBounce(id: string, { received_at, updated_at }: MessageRow, details: Details): Promise<Buffer> {
  const { mail_from, message_id } = details;
  const domain = mail_from.slice(mail_from.lastIndexOf("@") + 1);
  const subject = oneLine(details.subject, MAX_HEADER_LENGTH);
  const failed = details.recipients.filter(({ status }) => status === "failed");
  const report = new MimeNode("multipart/report; report-type=delivery-status").setHeader({
    From: { name: "Mail delivery", address: `mailer-daemon@${domain}` },
    To: { name: "", address: mail_from },
    Subject: `Undeliverable: ${subject}`,
    Date: new Date(updated_at),
    "Message-ID": `<${id}@${domain}>`,
    "Auto-Submitted": "auto-replied",
    ...(message_id !== null && { "In-Reply-To": oneLine(message_id, MAX_HEADER_LENGTH) }),
  });
  const explanation = [
    `Your message "${subject}" could not be delivered to:`,
    ...failed.map(({ address, reply }) => `${address}: ${reply}`),
  ];
  report.createChild("text/plain; charset=utf-8").setContent(`${explanation.join("\r\n\r\n")}\r\n`);
  const arrival = `Reporting-MTA: dns; ${domain}\r\nArrival-Date: ${new Date(received_at).toUTCString()}`;
  const fields = [arrival, ...failed.map(statusFields)].join("\r\n\r\n").replace(/[^\r\n -~]/g, "?");
  report
    .createChild("message/delivery-status")
    .setHeader("Content-Transfer-Encoding", "7bit")
    .setContent(`${fields}\r\n`);
  return report.build();
}

function statusFields({ address, reply }: Recipient): string {
  // Without a final refusal, the time for retries ran out.
  const status = reply?.startsWith("5") ? (/^\d{3}[ -](5\.\d{1,3}\.\d{1,3})\b/.exec(reply)?.[1] ?? "5.0.0") : "4.4.7";
  return [
    `Final-Recipient: rfc822; ${address}`,
    "Action: failed",
    `Status: ${status}`,
    `Diagnostic-Code: smtp; ${reply}`,
  ].join("\r\n");
}
