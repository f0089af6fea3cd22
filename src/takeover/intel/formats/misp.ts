import { isObject } from "../../../event/json.js";
import { readIdentifier } from "../identifiers.js";
import { ADVISORY, type IdentifierType } from "../terms.js";
import { advisoryOn, type Claim, Feed, listIn, readFlag, readPlatform, readTime, Skip, textOf } from "./feed.js";
import { advisoryIn, signalIn } from "./signals.js";

type Part = Record<string, unknown>;

const NAMES: Readonly<Record<IdentifierType, readonly string[]>> = {
  email: ["email", "email-src", "email-dst", "email-reply-to", "target-email", "whois-registrant-email"],
  phone: ["phone-number", "whois-registrant-phone"],
  user: ["target-user"],
  ip: ["ip", "ip-src", "ip-dst"],
  domain: ["domain", "hostname"],
  url: ["url"],
  payee: ["btc", "dash", "xmr", "iban", "bank-account-nr"],
  device: [],
};
const TYPES = new Map(
  Object.entries(NAMES).flatMap(([type, names]) => names.map((name) => [name, type as IdentifierType] as const)),
);
/** These name the attacker, and not a victim. */
const ATTACKERS = /^(?:email-src|email-reply-to|whois-)/;
const CONFIDENCE_TAG = /^misp:confidence-level="?(\w+)/;
const CONFIDENCES = new Map(
  Object.entries({ completely: 1, usually: 0.75, fairly: 0.5, rarely: 0.25, unconfident: 0 }),
);
const PLATFORM_TAG = /^platform[:=]"?([^"]+)/;

/** Reads events, each with or without its `Event` wrapper. A record is an attribute. */
export function readMisp(events: readonly unknown[]): Feed {
  const feed = new Feed("misp");
  for (const wrapped of events) {
    const event = isObject(wrapped) && isObject(wrapped.Event) ? wrapped.Event : wrapped;
    if (!isObject(event)) {
      feed.read((place) => feed.skip("invalid_record", place));
      continue;
    }
    if (advisoryIn(tagsOf(event))) feed.read((place) => feed.claims.push(readAdvisory(event, place)));
    for (const holder of [event, ...listIn(event.Object).filter(isObject)]) {
      for (const attribute of attributesOf(holder)) {
        feed.read((place) => {
          if (!isObject(attribute)) throw new Skip("invalid_record");
          feed.claims.push(readAttribute({ attribute, holder, event }, place, feed));
        });
      }
    }
  }
  return feed.withLatestVersions();
}

/** MISP's routes for attributes give one without a list, and scripts pass them on without their event. */
function attributesOf(holder: Part): unknown[] {
  if ("to_ids" in holder) return [holder];
  return isObject(holder.Attribute) ? [holder.Attribute] : listIn(holder.Attribute);
}

/** One that is not for detection is still a claim, since it withdraws its earlier versions. */
function readAttribute(
  { attribute, holder, event }: Record<"attribute" | "holder" | "event", Part>,
  place: number,
  feed: Feed,
): Claim {
  const [type, value, item] = [textOf(attribute.type), textOf(attribute.value), textOf(attribute.uuid)];
  if (type === undefined) throw new Skip("invalid_record");
  const names = type.split("|");
  const values = names.length > 1 ? (value?.split("|") ?? []) : [value];
  const found = names.flatMap((name, index) => {
    const known = TYPES.get(name);
    return known === undefined ? [] : [readIdentifier(values[index] ?? "", known)];
  });
  const isForDetection = readFlag(attribute.to_ids) ?? false;
  if (found.length === 0) feed.skip("unsupported_type", place);
  else if (!isForDetection) feed.skip("not_for_detection", place);
  const [own, inherited] = [tagsOf(attribute), tagsOf(event)];
  const changedAt = readTime(attribute.timestamp ?? event.timestamp);
  return {
    place,
    item,
    version: changedAt,
    identifiers: isForDetection ? feed.sift(found, place) : [],
    signal: signalIn(own) ?? (ATTACKERS.test(type) ? "malicious" : signalIn(inherited)),
    ...fromTags([...own, ...inherited]),
    since: readTime(attribute.first_seen) ?? changedAt ?? readTime(event.date),
    isRevoked: readFlag(attribute.deleted) || readFlag(holder.deleted),
    reference: `MISP event ${textOf(event.uuid ?? attribute.event_id) ?? "unknown"}, attribute ${item ?? place}`,
  };
}

function readAdvisory(event: Part, place: number): Claim {
  const tagged = fromTags(tagsOf(event));
  return {
    place,
    item: textOf(event.uuid),
    version: readTime(event.timestamp),
    identifiers: advisoryOn(tagged.platform),
    signal: ADVISORY,
    ...tagged,
    since: readTime(event.date),
    reference: textOf(event.info),
  };
}

function fromTags(tags: readonly string[]): Pick<Claim, "confidence" | "platform"> {
  const first = (pattern: RegExp): string | undefined => tags.map((tag) => pattern.exec(tag)?.[1]).find(Boolean);
  return { confidence: CONFIDENCES.get(first(CONFIDENCE_TAG) ?? ""), platform: readPlatform(first(PLATFORM_TAG)) };
}

/** A galaxy's tags name techniques and malware, and say nothing of what became of an identifier. */
function tagsOf({ Tag }: Part): string[] {
  return listIn(Tag)
    .flatMap((tag) => textOf(isObject(tag) ? tag.name : undefined) ?? [])
    .filter((name) => !name.startsWith("misp-galaxy:"));
}
