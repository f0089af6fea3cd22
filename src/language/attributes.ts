import { BROWSER_KEY, type BrowserPart, readBrowserPart } from "../event/browser-value.js";
import { currencyDecimals } from "../event/currency.js";
import { type Decimal, fromNumber, multiply, toNumber } from "../event/decimal.js";
import type { FieldName } from "../event/event.js";
import { FIELD_NAMES, FIELDS } from "../event/fields.js";
import { ACTIONS, LABELS, OUTCOMES } from "../event/status.js";
import { scanReason, THREAT_CATEGORIES } from "../reasons/scanner.js";
import { call, type Node, node, Reads, type StatusName } from "./node.js";
import { ENRICHED_TYPES, type EnrichedName, type Fact } from "./reference.js";
import {
  AUTHORITIES,
  PROOFS,
  REGISTERED_TYPES,
  type RegisteredName,
  SIM_SWAP_CHECKS,
  TRUST_TIERS,
} from "./registered.js";
import { THREAT_ATTRIBUTES, type ThreatName } from "./threats.js";
import { readUserAgent, USER_AGENT_TYPES, type UserAgentName } from "./user-agent.js";
import type { Type } from "./values.js";

const CONVERTED_AMOUNT = /^amount_in_([a-z]{3,5})$/;
const RADAR_LEVELS = ["normal", "elevated", "highest", "not_assessed"];
const REGISTERED_OPTIONS: Partial<Record<RegisteredName, readonly string[]>> = {
  agent_trust_tier: TRUST_TIERS,
  agent_proof: PROOFS,
  payment_authority: AUTHORITIES,
  sim_swap_check: SIM_SWAP_CHECKS,
};

export function fieldNode(name: FieldName): Node {
  const { type, caseless, options } = FIELDS[name];
  return node({ op: "field", name }, type as Type, [], { reads: Reads.event, caseless, options });
}

export function metadataNode(name: string): Node {
  return node({ op: "metadata", name }, "dynamic", [], { reads: Reads.event });
}

function statusNode(name: StatusName, options?: readonly string[]): Node {
  const reads = name === "action" ? Reads.status | Reads.action : Reads.status;
  return node({ op: "status", name }, options ? "text" : "boolean", [], { reads, options });
}

function enrichedNode(name: EnrichedName): Node {
  return node({ op: "enriched", name }, ENRICHED_TYPES[name], [], { reads: Reads.event, caseless: true });
}

function registeredNode(name: RegisteredName): Node {
  const options = REGISTERED_OPTIONS[name];
  return node({ op: "registered", name }, REGISTERED_TYPES[name], [], { reads: Reads.event, options });
}

function userAgentNode(name: UserAgentName): Node {
  const read = (text: string): Fact => readUserAgent(text)[name];
  return { ...call(name, USER_AGENT_TYPES[name], [fieldNode("user_agent")], read), caseless: true };
}

function browserNode(part: BrowserPart): Node {
  return call(`browser_${part}`, "text", [metadataNode(BROWSER_KEY)], (value) => readBrowserPart(value, part));
}

/** Like a list, a feed changes from one day to the next, so no key may read it. */
function feedNode(name: ThreatName): Node {
  return node({ op: "threat", name }, THREAT_ATTRIBUTES[name].type, [], { reads: Reads.event | Reads.list });
}

function threatIn(reason: string): string | null {
  return scanReason(reason)?.category ?? null;
}

function radarLevel(score: Decimal): string {
  if (toNumber(score) >= 75) return "highest";
  return toNumber(score) >= 65 ? "elevated" : "normal";
}

function emailDomain(email: string): string | null {
  return email.includes("@") ? email.slice(email.lastIndexOf("@") + 1) : null;
}

function inMinorUnits(amount: Decimal, currency: string): Decimal {
  return multiply(amount, fromNumber(10 ** currencyDecimals(currency)));
}

const score = node({ op: "score" }, "number", [], { reads: Reads.score });

/** Later entries replace earlier ones: `ip_country` is the field, or else the look-up. */
const ATTRIBUTES: ReadonlyMap<string, Node> = new Map([
  ...FIELD_NAMES.filter((name) => name !== "metadata").map((name) => [name, fieldNode(name)] as const),
  ...(Object.keys(ENRICHED_TYPES) as EnrichedName[]).map((name) => [name, enrichedNode(name)] as const),
  ...(Object.keys(REGISTERED_TYPES) as RegisteredName[]).map((name) => [name, registeredNode(name)] as const),
  ...(Object.keys(USER_AGENT_TYPES) as UserAgentName[]).map((name) => [name, userAgentNode(name)] as const),
  ...(Object.keys(THREAT_ATTRIBUTES) as ThreatName[]).map((name) => [name, feedNode(name)] as const),
  ["reason_threat", { ...call("reason_threat", "text", [fieldNode("reason")], threatIn), options: THREAT_CATEGORIES }],
  ["typing_rhythm", browserNode("typing")],
  ["pointer_rhythm", browserNode("pointer")],
  ["automation_hints", browserNode("automation")],
  ["action", statusNode("action", ACTIONS)],
  ["outcome", statusNode("outcome", OUTCOMES)],
  ["label", statusNode("label", LABELS)],
  ["disputed", statusNode("disputed")],
  ["stepped_up", statusNode("stepped_up")],
  ["risk_score", score],
  ["risk_level", { ...call("risk_level", "text", [score], radarLevel), options: RADAR_LEVELS }],
  ["email_domain", { ...call("email_domain", "text", [fieldNode("email")], emailDomain), caseless: true }],
  ["amount_minor", call("amount_minor", "number", [fieldNode("amount"), fieldNode("currency")], inMinorUnits)],
]);

export const ATTRIBUTE_NAMES: readonly string[] = [...ATTRIBUTES.keys(), "amount_in_usd", "amount_in_eur"];

export function attributeNamed(name: string): Node | undefined {
  const currency = CONVERTED_AMOUNT.exec(name)?.[1]?.toUpperCase();
  if (currency === undefined) return ATTRIBUTES.get(name);
  return node({ op: "converted", name: currency }, "number", [], { reads: Reads.event | Reads.rate });
}
