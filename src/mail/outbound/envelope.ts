import type { Inspection } from "../content/findings.js";
import { malformed } from "../content/malformed.js";
import { envelopeForm, isEnvelopeAddress, senderOf } from "./addresses.js";
import type { Details } from "./messages.js";
import { MAX_RECIPIENTS, type SentBy } from "./terms.js";

/** Postfix gives up at as many. */
const MAX_HOPS = 50;

/** What the caller says of a message. */
export interface Addressing {
  /** Empty for a bounce. By default, the address in the From header. */
  from: string | undefined;
  /** By default, the addresses in the To, Cc and Bcc headers. */
  to: readonly string[] | undefined;
  channel: "smtp" | "api";
  sentBy: SentBy;
}

export function envelopeOf(
  { from, to, channel, sentBy }: Addressing,
  inspection: Inspection,
): Pick<Details, "sender" | "mail_from" | "recipients"> {
  if (inspection.hops > MAX_HOPS) throw malformed("is going round in a loop");
  // An SMTP client has already dealt with its blind copies.
  if (channel === "api" && sentBy === "assay" && inspection.bcc.length > 0) {
    throw malformed('has a Bcc header, which every recipient would see. Remove it, and name them all in "to"');
  }
  if (from === undefined && !isEnvelopeAddress(inspection.from))
    throw malformed('has no whole From address. Give "from"');
  const addresses = [...new Set((to ?? [...inspection.to, ...inspection.bcc]).map(envelopeForm))];
  if (addresses.length === 0 || !addresses.every(isEnvelopeAddress)) {
    throw malformed('has no recipient, or one that is no whole address. Give "to"');
  }
  if (addresses.length > MAX_RECIPIENTS) throw malformed(`has more than ${MAX_RECIPIENTS} recipients`);
  return {
    sender: senderOf(from || inspection.from),
    mail_from: envelopeForm(from ?? inspection.from),
    recipients: addresses.map((address) => ({ address, status: "unsent", reply: null })),
  };
}
