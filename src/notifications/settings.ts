import { InvalidArgumentError, Option } from "commander";
import { words } from "../cli/flag-values.js";
import { DAY_MS, parseDuration } from "../event/time.js";
import type { Resolve } from "../outbound/resolve.js";

export const DEFAULT_TELEGRAM_API = "https://api.telegram.org";
export const DEFAULT_RETENTION_MS = 30 * DAY_MS;
/** Longer than a round of retries takes. */
const MIN_RETENTION_MS = 4 * DAY_MS;

export interface NotificationFlags {
  /** The addresses, ranges and hosts that users' URLs may reach although they are private. */
  allowPrivate?: readonly string[] | undefined;
  mailServer?: string | undefined;
  mailFrom?: string | undefined;
  telegramApi?: string | undefined;
  /** In milliseconds. */
  keepDeliveries?: number | undefined;
}

export interface NotificationSettings extends NotificationFlags {
  /** Where people reach the server, without a final slash. */
  publicUrl?: string | undefined;
  /** In place of DNS, for the hosts of users' URLs. */
  resolveHost?: Resolve | undefined;
  /** How long one attempt may take. */
  attemptLimitMs?: number | undefined;
}

/** The service checks `--mail-server`, since a parser's error here would print its password. */
export function notificationOptions(): Option[] {
  return [
    new Option(
      "--allow-private <range>",
      "a private address, range or host that users' URLs may reach; repeatable",
    ).argParser(words),
    new Option("--mail-server <url>", "for e-mail: smtp://… or smtps://…; safer in the environment"),
    new Option("--mail-from <address>", "the sender of e-mail"),
    new Option("--telegram-api <url>", "Telegram's Bot API").default(DEFAULT_TELEGRAM_API),
    new Option("--keep-deliveries <duration>", "how long the delivery log keeps a notification")
      .argParser(retention)
      .default(DEFAULT_RETENTION_MS, "30d"),
  ];
}

export function notificationSettings(flags: NotificationFlags): NotificationSettings {
  const { allowPrivate, mailServer, mailFrom, telegramApi, keepDeliveries } = flags;
  return { allowPrivate, mailServer, mailFrom, telegramApi, keepDeliveries };
}

function retention(text: string): number {
  const durationMs = parseDuration(text) ?? 0;
  if (durationMs < MIN_RETENTION_MS) throw new InvalidArgumentError("Give a duration of 4d or more, as retries need.");
  return durationMs;
}
