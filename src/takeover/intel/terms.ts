export const IDENTIFIER_TYPES = ["email", "phone", "user", "ip", "domain", "url", "payee", "device"] as const;

export type IdentifierType = (typeof IDENTIFIER_TYPES)[number];

/** An advisory is kept as an indicator whose identifier is its platform. */
export type Kind = IdentifierType | "platform";

/** What a source can say of an identifier. */
export const SIGNAL_TYPES = [
  "account_takeover_notice",
  "credential_leak",
  "profile_edit",
  "message_surge",
  "unusual_activity",
  "malicious",
  "sanctioned",
  "other",
] as const;

export const ADVISORY = "platform_advisory";

export type SignalType = (typeof SIGNAL_TYPES)[number];
export type Signal = SignalType | typeof ADVISORY;

export const FEED_FORMATS = ["stix", "misp", "events", "table", "list"] as const;

/** Why part of a feed was not taken. No text here may quote the feed, since it holds identifiers. */
export const SKIP_REASONS = {
  not_an_indicator: "It is context, such as a report or a relationship, and no indicator.",
  not_for_detection: "Its source marks it as benign, or as not for detection (to_ids).",
  unsupported_type: "It concerns something that no event names, such as a file, a port or a certificate.",
  unsupported_pattern: "It needs AND, a negation, a qualifier or a wildcard. Taking a part would match too much.",
  invalid_pattern: "Its pattern is not valid STIX, or is too long or too deep.",
  unknown_type: "The type of its identifier cannot be told. Give identifier_type.",
  invalid_identifier: "Its identifier is absent, or is not of its type.",
  unsupported_hash: "Its hash is not the 32 bytes of SHA-256 or HMAC-SHA256.",
  range_too_wide: "Its range is wider than /8, or than /16 in IPv6.",
  invalid_confidence: "Its confidence is not from 0 to 1, or in STIX a whole number from 0 to 100.",
  invalid_time: "One of its times is not ISO 8601 or a Unix time, or it ends before it starts.",
  invalid_record: "It lacks a field that its format requires, or has one of the wrong type.",
  older_version: "A later version of it is already here.",
  limit_reached: "The organization has as many indicators, or advisories, as it may.",
} as const;

export type SkipReason = keyof typeof SKIP_REASONS;

/** A combined confidence from which something counts as listed. */
export const CREDIBLE = 0.5;
/** One above which a takeover counts as confirmed. */
export const CONFIRMED = 0.9;

export const MAX_INDICATORS = 1_000_000;
export const MAX_ADVISORIES = 1000;
export const MAX_FEED_RECORDS = 500_000;
/** Of one source, about one identifier. The oldest gives way. */
export const MAX_NOTICES = 100;
export const MAX_SOURCES = 100;
export const MAX_SHARED_KEYS = 8;
export const MAX_KEYS_IN_USE = 24;
