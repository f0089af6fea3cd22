import type { JsonObject } from "../../event/json.js";
import { active, namesOf } from "../../takeover/intel/findings.js";
import type { Intel } from "../../takeover/intel/intel.js";
import { type Inspection, LINK_FAULTS, type Link } from "../content/findings.js";

/** From 0 to 1: how sure the threat feeds are of the link's page, its host or a domain above that. */
export function threatConfidence(intel: Intel, { url }: Link, now: number): number {
  return intel.isEmpty ? 0 : intel.combine(active(intel, "url", url, now));
}

/** What a message's event says of its content. Rules decide what that is worth. */
export function contentMetadata(inspection: Inspection, intel: Intel, now: number): JsonObject {
  const { spamProbability, links, omittedLinks } = inspection;
  const metadata: JsonObject = { spam_probability: Math.round(spamProbability * 1000) / 1000, links: links.length };
  if (omittedLinks > 0) metadata.unchecked_links = omittedLinks;
  for (const fault of LINK_FAULTS) {
    const link = links.find(({ faults }) => faults.includes(fault));
    if (link === undefined) continue;
    metadata[`${fault}_host`] = link.host;
    if (link.posesAs !== null && fault !== "punycode") metadata[`${fault}_poses_as`] = link.posesAs;
  }
  const [worst] = links
    .map((link) => ({ link, confidence: threatConfidence(intel, link, now) }))
    .sort((a, b) => b.confidence - a.confidence);
  if (worst === undefined || worst.confidence === 0) return metadata;
  return {
    ...metadata,
    listed_host: worst.link.host,
    listed_confidence: worst.confidence,
    listed_by: namesOf(intel, active(intel, "url", worst.link.url, now)),
  };
}
