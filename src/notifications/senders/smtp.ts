import { isAscii } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";
import { Readable } from "node:stream";
import SmtpConnection, { type SMTPConnectionSendInfo as Sent } from "nodemailer/lib/smtp-connection";
import { slicesOf } from "../../slices.js";
import { unlessAborted } from "../../waiting.js";
import type { SmtpServer } from "./mail-server.js";

/** On a socket of our own, since a transport's send cannot be cut short. */
export async function submit(
  server: SmtpServer,
  { from, to }: { from: string; to: string[] },
  bytes: Buffer,
  signal: AbortSignal,
): Promise<Sent> {
  const { host, port, tls, login } = server;
  const socket = connect({ host, port, signal, noDelay: true }).on("error", () => undefined);
  await once(socket, "connect");
  const security = { secure: tls === "implicit", requireTLS: tls === "required", ignoreTLS: tls === "none" };
  const smtp = new SmtpConnection({ connection: socket, host, port, ...security });
  const envelope = { from, to, size: bytes.length, use8BitMime: !isAscii(bytes) };
  const sending = new Promise<Sent>((resolve, reject) => {
    const send = (): void =>
      smtp.send(envelope, Readable.from(slicesOf(bytes)), (error, sent) =>
        error ? reject(error) : resolve(sent as Sent),
      );
    smtp.on("error", reject);
    smtp.connect((error) => {
      if (error) reject(error);
      else if (login === undefined) send();
      else smtp.login({ ...login }, (refusal) => (refusal ? reject(refusal) : send()));
    });
  });
  try {
    const sent = await unlessAborted(signal, sending);
    smtp.quit();
    return sent;
  } finally {
    smtp.close();
    socket.destroySoon();
  }
}
