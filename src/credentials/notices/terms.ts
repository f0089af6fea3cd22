import { DAY_MS } from "../../event/time.js";

/** `refused` is the mail server's last word, and `failed` our giving up on it. */
export const MAIL_STATUSES = ["pending", "sent", "refused", "failed"] as const;
export const LINK_PATH = "/purchases";
/** A cardholder has 120 days to dispute a charge, which may itself come weeks after the purchase. */
export const LINK_LIFETIME_MS = 180 * DAY_MS;

export type MailStatus = (typeof MAIL_STATUSES)[number];
