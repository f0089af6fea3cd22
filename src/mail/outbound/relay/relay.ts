import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { type SMTPServerSession as Session, SMTPServer, type SMTPServerDataStream } from "smtp-server";
import { AssayError, messageOf } from "../../../errors.js";
import { MINUTE_MS, SECOND_MS } from "../../../event/time.js";
import { MIB } from "../../../http/body.js";
import type { Service } from "../../../server/service.js";
import { joinInSlices } from "../../../slices.js";
import { isEnvelopeAddress } from "../addresses.js";
import { MAX_RECIPIENTS } from "../terms.js";
import { Clients } from "./clients.js";
import { Refusal, refusalFor, tryLater } from "./replies.js";
import type { RelaySettings } from "./settings.js";

const MAX_CONNECTIONS = 500;
/** Of all the messages that are arriving or being judged. */
const MAX_BYTES_IN_HAND = 400 * MIB;
/** As RFC 5321 asks. */
const IDLE_LIMIT_MS = 5 * MINUTE_MS;
const STOP_GRACE_MS = 3 * SECOND_MS;

type Parts = Pick<Service, "keys" | "organizations" | "lane" | "outboundMail" | "log">;
type Reply<Result> = (error?: Error | null, result?: Result) => void;

/** The SMTP server that outgoing mail is handed to. It says 250 only once a message is durable. */
export class Relay {
  private readonly server: SMTPServer;
  private readonly clients: Clients;
  private readonly underWay = new Set<Promise<void>>();
  private bytesInHand = 0;
  private reportedAt = -Infinity;

  constructor(
    private readonly parts: Parts,
    private readonly settings: RelaySettings,
  ) {
    const { tls } = settings;
    this.clients = new Clients(parts, settings);
    this.server = new SMTPServer({
      ...tls,
      minVersion: "TLSv1.2",
      // Without a certificate it listens only on this machine.
      allowInsecureAuth: tls === undefined,
      disabledCommands: ["WIZ", "SHELL", "KILL", ...(tls ? [] : ["STARTTLS"])],
      authOptional: true,
      banner: "Assay",
      size: parts.outboundMail.setup.maxBytes,
      maxClients: MAX_CONNECTIONS,
      maxRecipients: MAX_RECIPIENTS,
      socketTimeout: IDLE_LIMIT_MS,
      closeTimeout: STOP_GRACE_MS,
      disableReverseLookup: true,
      onAuth: ({ password }, session, reply) =>
        this.answer(reply, async () => ({ user: await this.clients.logIn(session, password ?? "") })),
      onMailFrom: ({ address }, session, reply) =>
        this.answer(reply, async () => {
          this.clients.of(session);
          if (address !== "" && !isEnvelopeAddress(address)) throw new Refusal(553, "5.1.7", "This is no address.");
        }),
      onRcptTo: ({ address }, _session, reply) =>
        reply(isEnvelopeAddress(address) ? null : new Refusal(553, "5.1.3", "This is no address.")),
      onData: (stream, session, reply) => this.answer(reply, () => this.take(stream, session)),
    });
    // A client that breaks off is no fault of ours, and still has its message.
    this.server.on("error", () => undefined);
  }

  /** Resolves to the port. */
  async listen(): Promise<number> {
    const { host, port } = this.settings;
    await once(this.server.listen(port, host), "listening").catch((error: unknown) => {
      throw new AssayError("invalid_setup", `The relay cannot listen on ${host}, port ${port}: ${messageOf(error)}`);
    });
    return (this.server.server.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    await new Promise<void>((resolve) => this.server.close(resolve));
    await Promise.all(this.underWay);
  }

  private answer<Result>(reply: Reply<Result>, work: () => Promise<Result>): void {
    const answering = work()
      .then(
        (result) => reply(null, result),
        (error: unknown) => {
          const refusal = refusalFor(error);
          if (refusal === undefined) this.report(error);
          reply(refusal ?? tryLater());
        },
      )
      .finally(() => this.underWay.delete(answering));
    this.underWay.add(answering);
  }

  /** A client is told only to try again, so the operator gets the cause. One that lasts is logged once a minute. */
  private report(error: unknown): void {
    const now = performance.now();
    if (now - this.reportedAt < MINUTE_MS) return;
    this.reportedAt = now;
    this.parts.log("The relay put a message off.", error instanceof AssayError ? error.message : error);
  }

  private async take(stream: SMTPServerDataStream, session: Session): Promise<string> {
    const { outboundMail } = this.parts;
    const { mailFrom, rcptTo } = session.envelope;
    const chunks: Buffer[] = [];
    let [held, refusal]: [number, Refusal | undefined] = [0, undefined];
    try {
      // The reply has to wait for the end of the data, so the rest of a refused message is read and dropped.
      for await (const chunk of readUnlessBroken(stream)) {
        refusal = this.roomFor(stream) ?? refusal;
        if (refusal !== undefined) continue;
        chunks.push(chunk);
        held += chunk.length;
        this.bytesInHand += chunk.length;
      }
      if (refusal !== undefined) throw refusal;
      const { organization, actor } = this.clients.of(session);
      const id = await outboundMail.submit(organization, {
        raw: await joinInSlices(chunks.splice(0)),
        from: mailFrom ? mailFrom.address : "",
        to: rcptTo.map(({ address }) => address),
        channel: "smtp",
        sentBy: "assay",
        actor,
      });
      // The same whatever becomes of it, so that an intruder learns nothing.
      return `2.0.0 Queued as ${id}`;
    } finally {
      this.bytesInHand -= held;
    }
  }

  private roomFor({ sizeExceeded }: SMTPServerDataStream): Refusal | undefined {
    const { maxBytes } = this.parts.outboundMail.setup;
    if (sizeExceeded) return new Refusal(552, "5.3.4", `The message passes the limit of ${maxBytes} bytes.`);
    return this.bytesInHand > MAX_BYTES_IN_HAND ? new Refusal(452, "4.3.1", "Too much mail at once.") : undefined;
  }
}

async function* readUnlessBroken(stream: SMTPServerDataStream): AsyncGenerator<Buffer> {
  try {
    yield* stream;
  } catch {
    throw tryLater();
  }
}
