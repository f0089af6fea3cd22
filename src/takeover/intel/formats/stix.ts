import { isObject } from "../../../event/json.js";
import { ADVISORY } from "../terms.js";
import {
  advisoryOn,
  type Claim,
  Feed,
  isAbsent,
  listIn,
  readFlag,
  readPeriod,
  readPlatform,
  readTime,
  Skip,
  textOf,
} from "./feed.js";
import { advisoryIn, signalIn } from "./signals.js";
import { identifiersIn, type Reading } from "./stix-identifiers.js";
import { parsePattern } from "./stix-pattern.js";

type StixObject = Record<string, unknown>;

/** Reads the objects of a bundle or of a TAXII envelope. */
export function readStix(objects: readonly unknown[]): Feed {
  const feed = new Feed("stix");
  for (const object of objects) {
    feed.read((place) => {
      if (!isObject(object)) throw new Skip("invalid_record");
      const labels = [object.x_signal_type, ...listIn(object.labels), ...listIn(object.indicator_types)].flatMap(
        (label) => textOf(label) ?? [],
      );
      if (object.type === "indicator") feed.claims.push(readIndicator(object, labels, place, feed));
      else if (advisoryIn(labels)) feed.claims.push(readAdvisory(object, place));
      else throw new Skip("not_an_indicator");
    });
  }
  return feed.withLatestVersions();
}

/** One whose pattern gives nothing is still a claim, since it withdraws its earlier versions. */
function readIndicator(object: StixObject, labels: readonly string[], place: number, feed: Feed): Claim {
  const claim = claimOf(object, place, object.valid_from);
  const { found, platform, namesSender } = readingOf(object, labels);
  const own = textOf(object.x_signal_type);
  return {
    ...claim,
    identifiers: feed.sift(found, place),
    platform: claim.platform ?? platform,
    signal: own ? (signalIn([own]) ?? "other") : (signalIn(labels) ?? (namesSender ? "malicious" : undefined)),
  };
}

function readingOf({ pattern, pattern_type = "stix" }: StixObject, labels: readonly string[]): Reading {
  if (labels.includes("benign")) return { found: ["not_for_detection"] };
  if (pattern_type !== "stix") return { found: ["unsupported_type"] };
  try {
    return identifiersIn(parsePattern(textOf(pattern) ?? ""));
  } catch (error) {
    if (error instanceof Skip) return { found: [error.reason] };
    throw error;
  }
}

function readAdvisory(object: StixObject, place: number): Claim {
  const claim = claimOf(object, place, object.published ?? object.first_seen);
  const reference = [textOf(object.name), claim.reference].filter(Boolean).join(" ");
  return { ...claim, identifiers: advisoryOn(claim.platform), signal: ADVISORY, reference };
}

function claimOf(object: StixObject, place: number, from: unknown): Claim {
  const item = textOf(object.id);
  if (item === undefined) throw new Skip("invalid_record");
  const link = listIn(object.external_references).find((each) => isObject(each) && textOf(each.url));
  const isRevoked = readFlag(object.revoked);
  return {
    place,
    item,
    version: readTime(object.modified ?? object.created),
    identifiers: [],
    // A revocation must get through, whatever else is wrong with it.
    ...readPeriod(from ?? object.created, isRevoked ? undefined : object.valid_until),
    confidence: isRevoked ? undefined : readConfidence(object.confidence),
    platform: readPlatform(object.x_platform),
    isRevoked,
    reference: isObject(link) ? `${item} ${link.url}` : item,
  };
}

/** A fraction is refused: 0.92 is more likely a mistake for 92 than a doubt. */
function readConfidence(value: unknown): number | undefined {
  if (isAbsent(value)) return undefined;
  if (typeof value !== "number" || !Number.isInteger(value) || value < 0 || value > 100) {
    throw new Skip("invalid_confidence");
  }
  return value / 100;
}
