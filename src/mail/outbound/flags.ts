import { InvalidArgumentError, Option } from "commander";
import { port, upTo, words } from "../../cli/flag-values.js";

export const DEFAULT_SMTP_PORT = 2525;
export const DEFAULT_MAX_SIZE_MIB = 35;
const LARGEST_MAX_SIZE_MIB = 150;

export interface MailFlags {
  /** The relay's port. */
  smtp?: number | "off" | undefined;
  smtpHost?: string | undefined;
  smtpUpstream?: string | undefined;
  smtpAllow?: readonly string[] | undefined;
  smtpCert?: string | undefined;
  smtpKey?: string | undefined;
  /** In MiB. */
  smtpMaxSize?: number | undefined;
}

/** The service checks `--smtp-upstream`, since a parser's error here would print its password. */
export function mailOptions(): Option[] {
  return [
    new Option("--smtp [port]", "run the SMTP relay for outgoing mail").preset("true").argParser(relayPort),
    new Option("--smtp-host <host>", "the address that the relay listens on (default: that of --host)"),
    new Option(
      "--smtp-upstream <url>",
      "where outgoing mail goes on to: smtp://… or smtps://…; safer in the environment",
    ),
    new Option("--smtp-allow <range>", "an address or range that may relay without a key; repeatable").argParser(words),
    new Option("--smtp-cert <file>", "the relay's certificate chain for STARTTLS, as PEM"),
    new Option("--smtp-key <file>", "its private key, as PEM"),
    new Option("--smtp-max-size <MiB>", "the largest message, also for the API")
      .argParser(upTo(LARGEST_MAX_SIZE_MIB))
      .default(DEFAULT_MAX_SIZE_MIB),
  ];
}

/** Its variable may only say whether. */
function relayPort(text: string): number | "off" {
  if (/^(true|false|)$/i.test(text)) return /^true$/i.test(text) ? DEFAULT_SMTP_PORT : "off";
  if (text === "1") throw new InvalidArgumentError("Give a port, or true for the usual one.");
  return port(text);
}
