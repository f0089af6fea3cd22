export interface Brand {
  /** The domains that are imitated. */
  imitated: string[];
  /** Other domains of the same owner, beside its names under each country's suffix. */
  others: string[];
}

function brand(imitated: string, others = ""): Brand {
  return { imitated: imitated.split(" "), others: others.match(/\S+/g) ?? [] };
}

/** Sign-in, payment, shipping and signing services that phishing often poses as. */
export const BRANDS: readonly Brand[] = [
  brand(
    "microsoft.com microsoftonline.com office.com office365.com outlook.com hotmail.com onedrive.com sharepoint.com",
    `live.com aka.ms 1drv.ms msn.com bing.com azure.com office.net microsoft365.com onmicrosoft.com cloud.microsoft
    microsoftonline-p.com sharepointonline.com windows.com`,
  ),
  brand("google.com gmail.com youtube.com", "goo.gl g.co g.page youtu.be forms.gle googlemail.com share.google"),
  brand("apple.com icloud.com", "apple.co me.com"),
  brand("amazon.com", "amzn.to amzn.com amzn.eu a.co"),
  brand("paypal.com", "paypal.me paypal-communication.com paypal-community.com py.pl"),
  brand("facebook.com instagram.com whatsapp.com", "fb.com fb.me meta.com wa.me m.me"),
  brand("linkedin.com", "lnkd.in"),
  brand("netflix.com"),
  brand("spotify.com", "spoti.fi"),
  brand("adobe.com", "adobelogin.com adobesign.com adobe.ly"),
  brand("docusign.com", "docusign.net"),
  brand("dropbox.com", "db.tt"),
  brand("wetransfer.com", "we.tl"),
  brand("yahoo.com"),
  brand("ebay.com", "ebay.to ebay.us"),
  brand("dhl.com"),
  brand("fedex.com"),
  brand("usps.com"),
  brand("chase.com"),
  brand("wellsfargo.com", "wf.com"),
  brand("bankofamerica.com", "bofa.com"),
  brand("americanexpress.com", "amex.co"),
  brand("mastercard.com"),
  brand("hsbc.com"),
  brand("coinbase.com"),
  brand("binance.com"),
  brand("metamask.io"),
];

/** Names that are ordinary words, or one letter from many. Honest sites have names much like them. */
export const EVERYDAY_NAMES: ReadonlySet<string> = new Set(
  "office outlook hotmail apple adobe chase binance spotify coinbase".split(" "),
);

export function haveOneOwner(domain: string, other: string): boolean {
  const owner = OWNERS.get(domain);
  return owner !== undefined && owner === OWNERS.get(other);
}

export const OWNERS: ReadonlyMap<string, Brand> = new Map(
  BRANDS.flatMap((owner) => [...owner.imitated, ...owner.others].map((domain) => [domain, owner] as const)),
);
