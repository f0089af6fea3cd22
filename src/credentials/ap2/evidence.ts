import { holdsCardNumber } from "../../event/card-number.js";
import type { Json, JsonObject } from "../../event/json.js";
import { flatMap } from "../../flat-map.js";
import { digestOf } from "../digest.js";
import type { Bundle } from "./bundle.js";
import { isOpenLink } from "./links.js";
import type { Purchase } from "./purchase.js";
import type { SignedChain } from "./signers.js";

export function evidenceOf({ chains, closed }: Bundle, { checkout }: Purchase): JsonObject {
  const contents = chains.map(({ links }) =>
    links.map(({ jwt, disclosures }) => [jwt.header, jwt.claims, disclosures]),
  );
  // Signed text cannot be masked.
  const isKept = !holdsCardNumber([contents, checkout?.header, checkout?.claims]);
  const evidence: JsonObject = {
    issuer: closed[0].issuer?.id ?? null,
    holder: closed.find(({ agent }) => agent)?.agent?.thumbprint ?? null,
  };
  for (const chain of chains) evidence[chain.kind] = chainEvidence(chain, isKept);
  return evidence;
}

function chainEvidence({ issuer, links, grant, last, isClosed }: SignedChain, isKept: boolean): JsonObject {
  return {
    issuer: issuer?.id ?? null,
    digest: grant.digest,
    chain: isKept ? links.map(({ text }) => text).join("~") : null,
    constraints: isKept ? (flatMap(links.filter(isOpenLink), ({ mandate }) => mandate.constraints) as Json[]) : null,
    // AP2's text and its SDK disagree on what a receipt's "reference" is made of.
    receipt_reference: isClosed ? last.hashOf(last.text) : null,
    receipt_reference_sdk: isClosed ? digestOf(last.compact) : null,
  };
}
