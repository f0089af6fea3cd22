import type { Finding } from "../findings.js";
import type { Inquiry } from "../verify/inquiry.js";
import { checkMandates } from "./mandates.js";

export async function checkMandateLayer(inquiry: Inquiry): Promise<Finding | undefined> {
  const { body, merchant, cart, request, trusted, credentials, now } = inquiry;
  const { audience, nonce, ...fields } = body.mandates ?? {};
  const tokens = Object.values(fields).filter((each) => typeof each === "string");
  if (tokens.length === 0) return undefined;
  const { origin, href, hostname } = request.url;
  const expectation = {
    seller: { id: merchant, cart },
    checkoutJwt: body.checkout?.checkout_jwt || undefined,
    audience: audience ?? undefined,
    // The last two are how OpenID4VP names the site that asked a wallet.
    addresses: [origin, `${origin}/`, href, request.targetUri, `origin:${origin}`, `x509_san_dns:${hostname}`],
    nonce: nonce ?? undefined,
  };
  return (await checkMandates(tokens, { trusted, documents: credentials.documents, now }, expectation)).finding;
}
