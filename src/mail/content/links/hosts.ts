import { domainToASCII } from "node:url";
import { parse } from "tldts";

const MAX_HOST_LENGTH = 253;

/** For `www.shop.co.uk`: the subdomain `www`, the name `shop`, the suffix `co.uk` and the domain `shop.co.uk`. */
export interface Site {
  subdomain: string;
  name: string;
  suffix: string;
  domain: string;
}

/** Each tenant of a public host such as `github.io` is a site of its own. An IP address is its own domain. */
export function siteOf(host: string): Site {
  const parsed = parse(host, { allowPrivateDomains: true, extractHostname: false });
  return {
    subdomain: parsed.subdomain ?? "",
    name: parsed.domainWithoutSuffix ?? "",
    suffix: parsed.publicSuffix ?? "",
    domain: parsed.domain ?? host,
  };
}

export function asciiHost(written: string): string {
  return domainToASCII(written.trim()).replace(/\.$/, "");
}

export function domainOfAddress(address: string): string {
  return siteOf(asciiHost(address.slice(address.lastIndexOf("@") + 1))).domain;
}

/** As a browser would read it, if it leads to the web. */
export function webUrl(href: string, base?: URL): URL | undefined {
  const url = URL.parse(href, base?.href);
  if (url === null || (url.protocol !== "http:" && url.protocol !== "https:")) return undefined;
  if (url.hostname.endsWith(".")) url.hostname = url.hostname.slice(0, -1);
  return url.hostname.length > MAX_HOST_LENGTH ? undefined : url;
}
