import ipaddr from "ipaddr.js";

const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;
const IPV4_IN_IPV6 = 0xffff_0000_0000n;

/** One spelling for each address, so that it has one history. Null if the text is no address. */
export function normalizeIp(text: string): string | null {
  if (IPV4.test(text)) return text;
  const bare = text.startsWith("[") && text.endsWith("]") ? text.slice(1, -1) : text;
  return bare.length <= 64 && ipaddr.IPv6.isValid(bare) ? ipaddr.process(bare.split("%")[0] ?? bare).toString() : null;
}

/** Whether a host's name or address is this machine's own. */
export function isLoopback(host: string): boolean {
  return /^(localhost|::1|127(\.\d{1,3}){3})$/.test(host);
}

/** The CIDR range around an address. Null if the text is no address, or the prefix does not fit it. */
export function subnetOf(text: string, ipv4Bits: number, ipv6Bits: number): string | null {
  const address = normalizeIp(text);
  if (address === null) return null;
  const isV6 = address.includes(":");
  const bits = isV6 ? ipv6Bits : ipv4Bits;
  if (!Number.isInteger(bits) || bits < 0 || bits > (isV6 ? 128 : 32)) return null;
  const bytes = isV6 ? ipaddr.IPv6.parse(address).toByteArray() : address.split(".").map(Number);
  const masked = bytes.map((byte, index) => byte & (0xff00 >> Math.min(8, Math.max(0, bits - 8 * index))));
  return `${isV6 ? ipaddr.fromByteArray(masked).toString() : masked.join(".")}/${bits}`;
}

/** The address as 128 bits, with IPv4 in its mapped range. */
function toBits(text: string): bigint | null {
  const address = normalizeIp(text);
  if (address === null) return null;
  if (!address.includes(":")) {
    return IPV4_IN_IPV6 | BigInt(address.split(".").reduce((bits, octet) => bits * 256 + Number(octet), 0));
  }
  return ipaddr.IPv6.parse(address).parts.reduce((bits, part) => (bits << 16n) | BigInt(part), 0n);
}

/** Addresses and CIDR ranges. A look-up costs one probe for each prefix length in use. */
export class NetworkSet {
  private readonly networksByHostBits = new Map<bigint, Set<bigint>>();

  /** Returns false, adding nothing, if the text is neither an address nor a range. */
  add(range: string): boolean {
    const [address = "", prefix, extra] = range.split("/");
    const bits = toBits(address);
    const width = address.includes(":") ? 128 : 32;
    if (bits === null || extra !== undefined) return false;
    if (prefix !== undefined && (!/^\d{1,3}$/.test(prefix) || Number(prefix) > width)) return false;
    const hostBits = BigInt(width - Number(prefix ?? width));
    const networks = this.networksByHostBits.get(hostBits) ?? new Set();
    this.networksByHostBits.set(hostBits, networks.add(bits >> hostBits));
    return true;
  }

  has(address: string): boolean {
    const bits = this.networksByHostBits.size === 0 ? null : toBits(address);
    if (bits === null) return false;
    for (const [hostBits, networks] of this.networksByHostBits) {
      if (networks.has(bits >> hostBits)) return true;
    }
    return false;
  }
}
