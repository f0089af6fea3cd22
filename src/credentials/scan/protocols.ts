import { parseDictionary } from "structured-headers";
import { isObject } from "../../event/json.js";
import { parsed } from "../transport/rfc9421/message.js";
import { DIRECTORY_PATH } from "../transport/signature-agent.js";
import type { Page } from "./pages.js";

const HOME = "/";
const UCP = "/.well-known/ucp";
const ACP = "/.well-known/acp.json";
const AGENT_CARD = "/.well-known/agent-card.json";
const OLDER_AGENT_CARD = "/.well-known/agent.json";
const RESOURCE = "/.well-known/oauth-protected-resource";
const AUTHORIZATION_SERVER = "/.well-known/oauth-authorization-server";
const MCP_CARD = "/.well-known/mcp/server-card.json";
const AP2_EXTENSION = /^https:\/\/github\.com\/google-agentic-commerce\/ap2\/(?:tree\/)?v([\d.]+)$/i;
const AP2_CAPABILITY = "dev.ucp.shopping.ap2_mandate";

/** The store's own words, not yet made fit to repeat. */
export interface Sign {
  versions?: unknown[];
  features?: unknown[];
}

/** Falsy if the page does not advertise the protocol. */
type Reader = (page: Page) => Sign | false;

/** For each protocol, the paths at which it may be advertised. */
export const PROTOCOLS = {
  web_bot_auth: { [HOME]: acceptSignature },
  signatures_directory: { [DIRECTORY_PATH]: ({ json }) => listOf(json.keys).some((key) => at(key, "kty")) && {} },
  a2a: { [AGENT_CARD]: agentCard, [OLDER_AGENT_CARD]: agentCard },
  ap2: { [AGENT_CARD]: ap2Extension, [OLDER_AGENT_CARD]: ap2Extension, [UCP]: ap2Capability },
  ucp: { [UCP]: ucpProfile },
  acp: { [ACP]: acpDiscovery },
  oauth: {
    [RESOURCE]: ({ json }) => typeof json.resource === "string" && { features: listOf(json.scopes_supported) },
    [AUTHORIZATION_SERVER]: ({ json }) =>
      typeof json.issuer === "string" && { features: listOf(json.scopes_supported) },
  },
  dpop: {
    [RESOURCE]: dpop,
    [AUTHORIZATION_SERVER]: dpop,
    [HOME]: ({ headers }) => /(^|, ?)DPoP([ ,]|$)/i.test(headers["www-authenticate"] ?? "") && {},
  },
  rar: { [RESOURCE]: authorizationDetails, [AUTHORIZATION_SERVER]: authorizationDetails },
  mcp: {
    [MCP_CARD]: ({ json }) =>
      typeof (json.name ?? at(json.serverInfo, "name")) === "string" && { versions: [json.protocolVersion] },
    [UCP]: ({ json }) => hasUcpMcp(at(json.ucp, "services")) && {},
    [ACP]: (page) => acpDiscovery(page) && listOf(page.json.transports).includes("mcp") && {},
  },
  llms_txt: { "/llms.txt": ({ text }) => text.trimStart().startsWith("# ") && {} },
} satisfies Record<string, Record<string, Reader>>;

export type Protocol = keyof typeof PROTOCOLS;

export const PROTOCOL_NAMES = Object.keys(PROTOCOLS) as Protocol[];
export const PATHS = [...new Set(Object.values(PROTOCOLS).flatMap((readers) => Object.keys(readers)))];

function at(value: unknown, name: string): unknown {
  return isObject(value) ? value[name] : undefined;
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function acceptSignature({ headers }: Page): Sign | false {
  const asked = parsed(parseDictionary, String(headers["accept-signature"] ?? ""))?.values() ?? [];
  const [components] = [...asked].find(([, parameters]) => parameters.get("tag") === "web-bot-auth") ?? [];
  return Array.isArray(components) && { features: components.map(([name]) => name) };
}

function agentCard({ json }: Page): Sign | false {
  if (typeof json.name !== "string" || !isObject(json.capabilities) || !Array.isArray(json.skills)) return false;
  const interfaces = listOf(json.supportedInterfaces);
  return {
    versions: [json.protocolVersion, ...interfaces.map((each) => at(each, "protocolVersion"))],
    features: [json.preferredTransport, ...interfaces.map((each) => at(each, "protocolBinding"))],
  };
}

function ap2Extension({ json }: Page): Sign | false {
  const found = listOf(at(json.capabilities, "extensions")).flatMap((extension) => {
    const uri = at(extension, "uri");
    const version = typeof uri === "string" ? AP2_EXTENSION.exec(uri)?.[1] : undefined;
    return version === undefined ? [] : { version, roles: listOf(at(at(extension, "params"), "roles")) };
  });
  const versions = found.map(({ version }) => version);
  return found.length > 0 && { versions, features: found.flatMap(({ roles }) => roles) };
}

function ucpProfile({ json: { ucp } }: Page): Sign | false {
  if (!isObject(ucp) || typeof ucp.version !== "string") return false;
  const { version, capabilities } = ucp;
  // A list in the version of 2026-01-11, and by name since.
  const features = isObject(capabilities)
    ? Object.keys(capabilities)
    : listOf(capabilities).map((each) => at(each, "name"));
  return { versions: [version], features };
}

function ap2Capability(page: Page): Sign | false {
  const { features = [] } = ucpProfile(page) || {};
  return features.includes(AP2_CAPABILITY) && {};
}

function hasUcpMcp(services: unknown): boolean {
  return Object.values(isObject(services) ? services : {}).some(
    (service) => isObject(at(service, "mcp")) || listOf(service).some((each) => at(each, "transport") === "mcp"),
  );
}

function acpDiscovery({ json: { protocol, capabilities } }: Page): Sign | false {
  const versions = [at(protocol, "version"), ...listOf(at(protocol, "supported_versions"))];
  return at(protocol, "name") === "acp" && { versions, features: listOf(at(capabilities, "services")) };
}

function dpop({ json }: Page): Sign | false {
  const features = listOf(json.dpop_signing_alg_values_supported);
  return (features.length > 0 || json.dpop_bound_access_tokens_required === true) && { features };
}

function authorizationDetails({ json }: Page): Sign | false {
  const features = listOf(json.authorization_details_types_supported);
  return features.length > 0 && { features };
}
