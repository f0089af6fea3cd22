import { normalizeEmail } from "../../event/email.js";

/** Whose mail it is. Quotes, or a tag as in name+tag@…, do not make another sender. */
export function senderOf(address: string): string {
  return normalizeEmail(address.replace(/["\\]|\.$/g, "")).replace(/^([^+@]+)\+[^@]*@/, "$1@");
}

/** For an envelope: with the domain in ASCII, and the rest as it was written. */
export function envelopeForm(address: string): string {
  const start = address.lastIndexOf("@") + 1;
  const domain = address.slice(start);
  return /^[ -~]*$/.test(domain) ? address : address.slice(0, start) + normalizeEmail(`@${domain}`).slice(1);
}

/** Whether it can stand in an SMTP command as it is. */
export function isEnvelopeAddress(text: string): boolean {
  return text.length <= 254 && /^[^\s\p{C}<>@,;]+@[^\s\p{C}<>@,;"]+$/u.test(text);
}
