import ipaddr from "ipaddr.js";
import { normalizeIp } from "../event/ip.js";

/** Some proxies forward the client's port too, which is new with each connection. */
const WITH_PORT = /^([\d.]+|\[.*\]):\d+$/;

/** What one client is taken to control: an IPv4 address, or an IPv6 /64. */
export function networkOf(address = ""): string {
  const ip = normalizeIp(address.replace(WITH_PORT, "$1")) ?? "unknown";
  return ip.includes(":") ? ipaddr.IPv6.parse(ip).parts.slice(0, 4).join(":") : ip;
}
