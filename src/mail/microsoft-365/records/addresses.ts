import { normalizeEmail } from "../../../event/email.js";
import type { Facts } from "./reading.js";

const AROUND_ADDRESS = /[\s"<>()[\]{},;:=\\]+/;
const ADDRESS = /^[^@]+@[^@/]+\.[^@/]+$/;

/** The text in lower case, if it is one address and nothing else. */
export function addressOf(text: string | undefined): string | undefined {
  const bare = text?.trim().replace(/^smtp:/i, "") ?? "";
  return bare.length <= 256 && isAddress(bare) && !AROUND_ADDRESS.test(bare) ? bare.toLowerCase() : undefined;
}

function isAddress(word: string): boolean {
  return word.length <= 1000 && ADDRESS.test(word);
}

/** From any of Exchange's spellings, such as `"Ann" [SMTP:ann@corp.example];smtp:bo@corp.example`. */
export function addressesIn(text = ""): string[] {
  const words = text.split(AROUND_ADDRESS).map((word) => word.replace(/^'|'$/g, ""));
  // A quoted local part is lost with its quotes, and the domain is what matters.
  return [...new Set(words.filter((word) => isAddress(`-${word}`)).map(normalizeEmail))];
}

function domainOf(address: string): string {
  return address.slice(address.lastIndexOf("@") + 1);
}

/** `EURPR04A009.PROD.OUTLOOK.COM/Microsoft Exchange Hosted Organizations/corp.onmicrosoft.com/Ann` is Ann. */
export function shortNameOf(identity: string): string {
  return identity.replace(/^[^/;]+\/Microsoft Exchange Hosted Organizations\/[^/;]+\//i, "").trim();
}

/** A list of recipients, each by its address if it has one. */
export function recipientsOf(list: string | undefined): string | undefined {
  const names = (list ?? "").split(";").flatMap((each) => {
    const addresses = addressesIn(each);
    return addresses.length > 0 ? addresses : shortNameOf(each) || [];
  });
  return [...new Set(names)].join(", ") || undefined;
}

/**
 * Where mail is sent on to. A policy cannot go through a list, so it gets the first of the domains that the record does
 * not show to be the organization's, and their number.
 * @param tenant the organization's `onmicrosoft.com` domain
 */
export function forwardingFacts(list: string | undefined, user: string | undefined, tenant = ""): Required<Facts> {
  const routing = tenant.replace(/\.onmicrosoft\./i, ".mail$&");
  const own = [addressOf(user) ?? "", tenant, routing].map((name) => domainOf(normalizeEmail(name)));
  const isOwn = (domain: string): boolean => own.some((each) => each !== "" && `.${domain}`.endsWith(`.${each}`));
  const others = [...new Set(addressesIn(list).map(domainOf))].filter((domain) => !isOwn(domain));
  return {
    metadata: { forward_domain: others[0], forward_domain_count: others.length || undefined },
    searched: { forward_to: recipientsOf(list) },
  };
}
