import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import { AssayError, messageOf, quote } from "../../../errors.js";
import { isLoopback, NetworkSet } from "../../../event/ip.js";
import type { MailFlags } from "../flags.js";
import { readMailSetup } from "../setup.js";

/** The shortest prefixes. A wider range would make it a relay for strangers. */
const WIDEST = { ipv4: 8, ipv6: 32, mapped: 104 };

export interface RelaySettings {
  host: string;
  port: number;
  allowed: NetworkSet;
  tls: { cert: Buffer; key: Buffer } | undefined;
}

/** Undefined if no relay is wanted. */
export function readRelaySettings(flags: MailFlags & { host: string }): RelaySettings | undefined {
  const { smtp: port = "off", smtpAllow = [] } = flags;
  if (port === "off") return undefined;
  const host = flags.smtpHost || flags.host;
  const { upstream } = readMailSetup(flags);
  if (upstream === undefined) throw refused("--smtp needs --smtp-upstream, the mail server that messages go on to.");
  if (upstream.port === port && (upstream.host === host || isLoopback(upstream.host))) {
    throw refused("--smtp-upstream is the relay itself, so mail would go round for ever.");
  }
  const tls = readCertificate(flags);
  if (tls === undefined && !isLoopback(host)) {
    throw refused(`To listen on ${host}, the relay needs --smtp-cert and --smtp-key. Or give --smtp-host 127.0.0.1.`);
  }
  return { host, port, allowed: readAllowlist(smtpAllow), tls };
}

function readAllowlist(ranges: readonly string[]): NetworkSet {
  const allowed = new NetworkSet();
  for (const range of ranges) {
    if (!allowed.add(range)) {
      throw refused(`--smtp-allow takes an address or a range such as 10.1.0.0/16, and ${quote(range)} is none.`);
    }
    const [address = "", prefix] = range.split("/");
    // All of IPv4 lies within the IPv6 addresses that start with zeros.
    const form = address.includes(":") ? (/^0*:/.test(address) ? "mapped" : "ipv6") : "ipv4";
    if (Number(prefix) < WIDEST[form]) throw refused(`--smtp-allow ${range} is so wide that the relay would be open.`);
  }
  return allowed;
}

function readCertificate({ smtpCert, smtpKey }: MailFlags): RelaySettings["tls"] {
  if (!smtpCert && !smtpKey) return undefined;
  if (!smtpCert || !smtpKey) throw refused("--smtp-cert and --smtp-key need each other.");
  try {
    const tls = { cert: readFileSync(smtpCert), key: readFileSync(smtpKey) };
    // A secure context takes an empty file for none, and a key of another kind for a second one.
    if (!new X509Certificate(tls.cert).checkPrivateKey(createPrivateKey(tls.key))) throw new Error("they do not match");
    createSecureContext(tls);
    return tls;
  } catch (error) {
    throw refused(`Cannot use --smtp-cert and --smtp-key as a PEM certificate and its key: ${messageOf(error)}`);
  }
}

function refused(message: string): AssayError {
  return new AssayError("invalid_setup", message);
}
