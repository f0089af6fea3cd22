import { refusal } from "../errors.js";

/** An error never quotes the URL, which may be a secret. */
export function readWebUrl(text: string, field: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url === undefined || !/^https?:$/.test(url.protocol)) throw refusal(field, "must start with https:// or http://");
  if (url.username !== "" || url.password !== "") throw refusal(field, "must not hold a user name or password");
  return url;
}
