import { AssayError } from "../../errors.js";
import { isLoopback } from "../../event/ip.js";
import { hostOf } from "../../outbound/address-guard.js";
import { MAIL_ADDRESS } from "../schemas.js";

const SENDER = new RegExp(`^(?:(${MAIL_ADDRESS})|"?([^<>"\\p{Cc}]*?)"? *<(${MAIL_ADDRESS})>)$`, "u");

export interface SmtpServer {
  host: string;
  port: number;
  /** From the first byte; by STARTTLS or not at all; by STARTTLS if the server offers it; or never. */
  tls: "implicit" | "required" | "offered" | "none";
  login: { user: string; pass: string } | undefined;
}

export interface MailServer extends SmtpServer {
  from: { name: string; address: string };
}

export function readMailServer(server: string | undefined, from: string | undefined): MailServer | undefined {
  if (!server && !from) return undefined;
  if (!server || !from) throw new AssayError("invalid_setup", "--mail-server and --mail-from need each other.");
  const [, bare, name = "", address = bare] = SENDER.exec(from.trim()) ?? [];
  if (address === undefined) {
    throw new AssayError(
      "invalid_setup",
      '--mail-from must look like assay@example.com or "Assay <assay@example.com>".',
    );
  }
  return { ...readSmtpUrl(server, "--mail-server"), from: { name, address } };
}

/** An error never quotes the URL, which may hold a password. */
export function readSmtpUrl(text: string, flag: string): SmtpServer {
  try {
    return readUrl(new URL(text));
  } catch {
    const form = "smtp://USER:PASSWORD@HOST:PORT or smtps://…, with any special characters percent-encoded";
    throw new AssayError("invalid_setup", `${flag} must look like ${form}.`);
  }
}

function readUrl(url: URL): SmtpServer {
  const host = hostOf(url).toLowerCase();
  if (!/^smtps?:$/.test(url.protocol) || host === "" || !/^\/?$/.test(url.pathname + url.search + url.hash)) {
    throw new TypeError("It is not an SMTP URL.");
  }
  const [user, pass] = [decodeURIComponent(url.username), decodeURIComponent(url.password)];
  const login = user === "" ? undefined : { user, pass };
  if (url.protocol === "smtps:") return { host, port: Number(url.port || 465), tls: "implicit", login };
  // A relay on this machine seldom has a certificate that would verify, and needs none.
  const offLoopback = login === undefined ? "offered" : "required";
  return { host, port: Number(url.port || (login ? 587 : 25)), tls: isLoopback(host) ? "none" : offLoopback, login };
}
