import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { AssayError, quote, refusal } from "../errors.js";
import { NetworkSet } from "../event/ip.js";
import { type Resolve, resolveByDns, resolveBySystem } from "./resolve.js";
import { readWebUrl } from "./web-url.js";

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR("2000::/3");
const NAT64 = ipaddr.IPv6.parseCIDR("64:ff9b::/96");
/** In a public range, but on Azure it is the machine's own host. */
const AZURE_HOST = "168.63.129.16";
/** A last label that is a number would make it an address. */
const HOST_NAME = /^(?:[a-z\d_-]+\.)*[a-z][a-z\d_-]*$/;
const PRIVATE = "leads to a private address, which the server's operator has not allowed with --allow-private";

/** Whether it belongs to the internet at large. Text that is no plainly written address does not. */
export function isPublicAddress(text: string): boolean {
  if (isIP(text) === 0 || text.includes("%")) return false;
  let address = ipaddr.process(text);
  // A network with only IPv6 reaches every IPv4 host this way.
  if (address instanceof ipaddr.IPv6 && address.match(NAT64)) {
    address = ipaddr.fromByteArray(address.toByteArray().slice(-4));
  }
  if (address instanceof ipaddr.IPv6 && !address.match(GLOBAL_UNICAST)) return false;
  return address.range() === "unicast" && address.toString() !== AZURE_HOST;
}

/** Without an IPv6 address's brackets. `URL` has already turned forms such as 0x7f.1 into plain addresses. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[(.*)\]$/, "$1");
}

export class PrivateAddress extends Error {
  constructor() {
    super(`The URL ${PRIVATE}.`);
  }
}

/** Keeps a URL that an API user supplies away from the server's own network. `HttpClient` applies it. */
export class AddressGuard {
  private readonly networks = new NetworkSet();
  private readonly hosts = new Set<string>();
  private readonly resolve: Resolve;

  /** @param allowed addresses, CIDR ranges and host names */
  constructor(allowed: readonly string[] = [], resolve?: Resolve) {
    for (const entry of allowed) {
      if (this.networks.add(entry)) continue;
      if (!HOST_NAME.test(plainName(entry))) {
        const forms = "an address, a range such as 10.1.0.0/16, or a host name";
        throw new AssayError("invalid_setup", `--allow-private takes ${forms}, and ${quote(entry)} is none.`);
      }
      this.hosts.add(plainName(entry));
    }
    const byDns = resolveByDns();
    this.resolve = resolve ?? ((host) => (this.hosts.has(plainName(host)) ? resolveBySystem(host) : byDns(host)));
  }

  /** The host's addresses that may be reached, of which there is at least one. Connect to no other. */
  async addressesOf(host: string): Promise<string[]> {
    const name = plainName(host);
    let addresses = [host];
    if (/(^|\.)localhost$/.test(name)) addresses = ["127.0.0.1", "::1"];
    else if (isIP(host) === 0) addresses = await this.resolve(host);
    const open = addresses.filter((each) => this.hosts.has(name) || this.networks.has(each) || isPublicAddress(each));
    if (open.length === 0) throw new PrivateAddress();
    return open;
  }

  /** Tells a user early what would be refused later. An error never quotes the URL, which may be a secret. */
  async checkUrl(text: string, field: string): Promise<URL> {
    const url = readWebUrl(text, field);
    await this.addressesOf(hostOf(url)).catch((error: unknown) => {
      // A name that does not resolve now may do so later, and every connection is checked again.
      if (error instanceof PrivateAddress) throw refusal(field, PRIVATE);
    });
    return url;
  }
}

function plainName(host: string): string {
  return host.toLowerCase().replace(/\.$/, "");
}
