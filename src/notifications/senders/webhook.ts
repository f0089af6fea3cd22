import { createHmac, randomBytes } from "node:crypto";
import { formatTime, SECOND_MS } from "../../event/time.js";
import type { Post } from "../../outbound/http-client.js";
import type { Destination } from "../channel.js";
import type { Content, Delivery } from "../delivery.js";

const SECRET_PREFIX = "whsec_";
const SECRET_BYTES = 32;

export function newSecret(): string {
  return SECRET_PREFIX + randomBytes(SECRET_BYTES).toString("base64");
}

/** The symmetric scheme of Standard Webhooks. */
export function sign(secret: string, id: string, timestamp: number, body: string): string {
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), "base64");
  return `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64")}`;
}

export function webhookBody({ type, created_at, organization }: Delivery, { data }: Content, url?: string): object {
  return { type, timestamp: formatTime(created_at), organization, url, data };
}

export function webhookPost(
  { url, secret, previous }: Pick<Destination, "url" | "secret" | "previous">,
  id: string,
  payload: object,
  now: number,
): Post {
  const body = JSON.stringify(payload);
  const timestamp = Math.floor(now / SECOND_MS);
  const secrets = [secret as string, ...(previous !== undefined && previous.until > now ? [previous.secret] : [])];
  const headers = {
    "webhook-id": id,
    "webhook-timestamp": String(timestamp),
    "webhook-signature": secrets.map((each) => sign(each, id, timestamp, body)).join(" "),
  };
  return { url: url as string, body, headers };
}
