import { directoryAt, httpsUrlOf, type KeySource } from "./signature-agent.js";

/** By the key's thumbprint, or by the `agent.id` that a verification gives. */
export function namesKey(list: readonly string[], thumbprint: string, registeredAgent: string | undefined): boolean {
  return list.some((entry) => entry === thumbprint || entry === `key:${thumbprint}` || entry === registeredAgent);
}

/** A host or an origin names its directory. Keys at any other URL are named by that very URL. */
export function namesSource(list: readonly string[], { url: { hostname, href } }: KeySource): boolean {
  return list.some((entry) => {
    // Most entries are passed over without parsing, and a key's id is never taken for a host.
    if (!entry.toLowerCase().includes(hostname) || !/[.:]/.test(entry)) return false;
    const url = httpsUrlOf(entry.includes("://") ? entry : `https://${entry}`);
    return url !== undefined && (url.href === href || directoryAt(url)?.href === href);
  });
}
