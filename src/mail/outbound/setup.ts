import { MIB } from "../../http/body.js";
import { readSmtpUrl, type SmtpServer } from "../../notifications/senders/mail-server.js";
import { DEFAULT_MAX_SIZE_MIB, type MailFlags } from "./flags.js";

export type OutboundSettings = Pick<MailFlags, "smtpUpstream" | "smtpMaxSize">;

export interface MailSetup {
  upstream: SmtpServer | undefined;
  maxBytes: number;
}

export function readMailSetup({ smtpUpstream, smtpMaxSize = DEFAULT_MAX_SIZE_MIB }: OutboundSettings): MailSetup {
  return {
    upstream: smtpUpstream ? readSmtpUrl(smtpUpstream, "--smtp-upstream") : undefined,
    maxBytes: smtpMaxSize * MIB,
  };
}
