import { AssayError, messageOf } from "../../errors.js";
import type { Clock } from "../../event/time.js";
import { AddressGuard } from "../../outbound/address-guard.js";
import { type Answer, HttpClient } from "../../outbound/http-client.js";
import type { Destination } from "../channel.js";
import type { Content, Delivery } from "../delivery.js";
import { DEFAULT_TELEGRAM_API, type NotificationSettings } from "../settings.js";
import type { ChannelKind } from "../terms.js";
import { slackBody, slackFault, teamsBody, telegramBody, telegramFault } from "./chat.js";
import type { Mail } from "./mail.js";
import { type MailServer, readMailServer } from "./mail-server.js";
import { consoleUrl, messageFrom, oneLine } from "./message.js";
import { type Result, resultOf } from "./result.js";
import { webhookBody, webhookPost } from "./webhook.js";

const MAX_ERROR_LENGTH = 300;
const NO_MAIL_SERVER = "This server sends no e-mail. Its operator must start it with --mail-server and --mail-from.";

export interface Parcel {
  kind: ChannelKind;
  destination: Destination;
  delivery: Delivery;
  content: Content;
}

/** Makes one attempt, on a channel of any kind. */
export class Senders {
  private readonly guard: AddressGuard;
  private readonly forUsers: HttpClient;
  private readonly forOperator = new HttpClient(null);
  private readonly mailServer: MailServer | undefined;
  private readonly telegramApi: string;
  private readonly publicUrl: string | undefined;

  constructor(
    settings: NotificationSettings,
    private readonly clock: Clock,
  ) {
    this.guard = new AddressGuard(settings.allowPrivate, settings.resolveHost);
    this.forUsers = new HttpClient(this.guard);
    this.mailServer = readMailServer(settings.mailServer, settings.mailFrom);
    this.telegramApi = (settings.telegramApi || DEFAULT_TELEGRAM_API).replace(/\/+$/, "");
    this.publicUrl = settings.publicUrl;
    if (!/^https?:\/\/[^?#@]+$/.test(this.telegramApi) || !URL.canParse(this.telegramApi)) {
      throw new AssayError("invalid_setup", `--telegram-api must look like ${DEFAULT_TELEGRAM_API}.`);
    }
  }

  /** Refuses what this server would not send to. It may wait for DNS, so call it outside the lane. */
  async check({ kind, url }: { kind?: ChannelKind; url?: string }): Promise<void> {
    if (kind === "email" && this.mailServer === undefined) {
      throw new AssayError("invalid_request", NO_MAIL_SERVER, { field: "kind" });
    }
    if (url !== undefined) await this.guard.checkUrl(url, "url");
  }

  payloadOf(isWebhook: boolean, delivery: Delivery, content: Content): object {
    const { publicUrl } = this;
    return isWebhook
      ? webhookBody(delivery, content, consoleUrl(publicUrl, content.path))
      : messageFrom(content, publicUrl);
  }

  /** Throws only the signal's reason. */
  async send(parcel: Parcel, signal: AbortSignal): Promise<Result> {
    const result = await this.sendByKind(parcel, signal).catch((error: unknown): Result => {
      signal.throwIfAborted();
      return { delivered: false, status: null, error: messageOf(error) };
    });
    let { error } = result;
    // A server's own words may repeat what it was sent.
    for (const secret of [parcel.destination.bot_token?.split(":")[1], this.mailServer?.login?.pass]) {
      if (secret && error) error = error.replaceAll(secret, "…");
    }
    return { ...result, error: error && oneLine(error, MAX_ERROR_LENGTH) };
  }

  get sendsMail(): boolean {
    return this.mailServer !== undefined;
  }

  /** Throws if the mail server gave no answer. */
  async sendMail(mail: Mail, signal: AbortSignal): Promise<Result> {
    if (this.mailServer === undefined) throw new Error(NO_MAIL_SERVER);
    return (await import("./mail.js")).sendMail(this.mailServer, mail, signal);
  }

  close(): void {
    this.forUsers.close();
    this.forOperator.close();
  }

  private async sendByKind({ kind, destination, delivery, content }: Parcel, signal: AbortSignal): Promise<Result> {
    const { url = "", to = [], bot_token, chat_id = "" } = destination;
    if (kind === "webhook") {
      const whole = { ...content, data: { ...content.data, ...content.secrets } };
      const post = webhookPost(destination, delivery.id, this.payloadOf(true, delivery, whole), this.clock());
      return this.judge(await this.forUsers.post(post, signal));
    }
    const message = messageFrom(content, this.publicUrl);
    const post = (client: HttpClient, target: string, body: object): Promise<Answer> =>
      client.post({ url: target, body: JSON.stringify(body) }, signal);
    switch (kind) {
      case "slack":
        return this.judge(await post(this.forUsers, url, slackBody(message)), slackFault);
      case "teams":
        return this.judge(await post(this.forUsers, url, teamsBody(message)));
      case "telegram": {
        const method = `${this.telegramApi}/bot${bot_token}/sendMessage`;
        return this.judge(await post(this.forOperator, method, telegramBody(message, chat_id)), telegramFault);
      }
      case "email":
        return this.sendMail({ delivery, to, message }, signal);
    }
  }

  private judge(answer: Answer, faultOf?: (answer: Answer) => Partial<Result>): Result {
    const result = resultOf(answer, this.clock());
    return result.delivered ? result : { ...result, ...faultOf?.(answer) };
  }
}
