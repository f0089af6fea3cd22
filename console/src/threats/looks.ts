import { CircleAlert, CircleCheck, CirclePause } from "lucide-react";
import type { ThreatIndicatorJson, ThreatSourceJson } from "../../../src/takeover/intel/routes/schemas.js";
import { IDENTIFIER_TYPES, type Kind, SIGNAL_TYPES } from "../../../src/takeover/intel/terms.js";
import { path } from "../api/client.js";
import type { Look } from "../ui/badge.js";
import type { Options } from "../ui/form.js";
import { humanize } from "../ui/format.js";

export type {
  ThreatIndicatorJson as Indicator,
  ThreatKeyJson as ThreatKey,
  ThreatLookupJson as Lookup,
  ThreatReportJson as FeedReport,
  ThreatSourceJson as Source,
} from "../../../src/takeover/intel/routes/schemas.js";

export const SOURCES_URL = "/v1/threat-sources";
export const sourceUrl = (name: string): string => SOURCES_URL + path`/${name}`;
export const sourceLink = (name: string): string => path`/threat-sources/${name}`;

export const SOURCE_LOOKS: Record<ThreatSourceJson["status"], Look> = {
  active: { label: "Active", tone: "green", icon: CircleCheck },
  failing: { label: "Failing", tone: "red", icon: CircleAlert },
  disabled: { label: "Off", icon: CirclePause },
};

export const INDICATOR_LOOKS: Record<ThreatIndicatorJson["status"], Look> = {
  active: { label: "Active", tone: "orange" },
  pending: { label: "Not yet", tone: "blue" },
  expired: { label: "Expired" },
  withdrawn: { label: "Withdrawn" },
  revoked: { label: "Revoked" },
  source_disabled: { label: "Source off" },
};

export const KIND_LABELS: Record<Kind, string> = {
  email: "E-mail address",
  phone: "Phone number",
  user: "User, or a person's hash",
  ip: "IP address or range",
  domain: "Domain",
  url: "URL",
  payee: "Payee or wallet",
  device: "Device",
  platform: "Advisory",
};

export const TYPE_OPTIONS: Options = [
  ["", "By its form"],
  ...IDENTIFIER_TYPES.map((type) => [type, KIND_LABELS[type]] as const),
];
export const SIGNAL_OPTIONS: Options = [
  ["", "Leaked if a person, else malicious"],
  ...SIGNAL_TYPES.map((signal) => [signal, humanize(signal)] as const),
];

/** For a field that takes a weight or a confidence. */
export const SHARE = { type: "number", min: 0, max: 1, step: "any", required: true } as const;
