import { haveOneOwner, OWNERS } from "./brands.js";
import { siteOf, webUrl } from "./hosts.js";
import { addressesIn, isSpelledOut, isSurelyAddress, withScheme } from "./in-text.js";
import type { Lookalikes } from "./lookalikes.js";
import { isOnTracker, unwrapped } from "./wrappers.js";

/** The domain that a link's text promises, if the link leads to another. */
export function falselyNamedDomain(written: string, host: string, lookalikes: Lookalikes): string | undefined {
  const text = written.replace(/\p{Default_Ignorable_Code_Point}/gu, "").normalize("NFKC");
  if (!text.includes(".")) return undefined;
  const { domain } = siteOf(host);
  if (lookalikes.isOwn(domain)) return undefined;
  const isTracked = isOnTracker(host);
  // Honest signatures and newsletters go through trackers. A brand's address there is still a lure.
  return domainsNamedIn(text, lookalikes).find(
    (named) => named !== domain && !haveOneOwner(named, domain) && (!isTracked || OWNERS.has(named)),
  );
}

/** Within a sentence, a bare domain is mostly a company's name, as in a headline, and promises no address. */
function domainsNamedIn(text: string, lookalikes: Lookalikes): string[] {
  const letterCount = lettersIn(text);
  return [...addressesIn(text)].flatMap((address) => {
    const url = webUrl(withScheme(address));
    if (url === undefined) return [];
    const isWholeText = lettersIn(address) === letterCount;
    const isPromise = isSpelledOut(address) || (isWholeText && isSurelyAddress(address));
    const domains = unwrapped(url).map(({ hostname }) => siteOf(hostname).domain);
    return domains.filter((domain) => domain.includes(".") && (isPromise || lookalikes.isGuarded(domain)));
  });
}

function lettersIn(text: string): number {
  return text.replace(/[^\p{L}\p{N}]+/gu, "").length;
}
