import { isObject } from "../../event/json.js";
import { canonicalJson } from "../canonical.js";

/** What A2A's protobuf says of one message. */
interface Message {
  /** Marked REQUIRED or `optional`, so they stay whatever their value. */
  kept?: readonly string[];
  /** Fields that are messages, or lists of them. */
  messages?: Readonly<Record<string, Message>>;
  /** Fields that are maps of messages. An empty map is a default, and an empty message is not. */
  maps?: Readonly<Record<string, Message>>;
}

const REQUIREMENT: Message = { maps: { schemes: {} } };
const FLOWS: Message = {
  messages: {
    authorizationCode: { kept: ["authorizationUrl", "tokenUrl", "scopes"] },
    clientCredentials: { kept: ["tokenUrl", "scopes"] },
    deviceCode: { kept: ["deviceAuthorizationUrl", "tokenUrl", "scopes"] },
    implicit: {},
    password: {},
  },
};
const SCHEME: Message = {
  messages: {
    apiKeySecurityScheme: { kept: ["location", "name"] },
    httpAuthSecurityScheme: { kept: ["scheme"] },
    oauth2SecurityScheme: { messages: { flows: FLOWS } },
    openIdConnectSecurityScheme: { kept: ["openIdConnectUrl"] },
    mtlsSecurityScheme: {},
  },
};
const CARD: Message = {
  kept: [
    ...["name", "description", "version", "supportedInterfaces", "skills"],
    ...["defaultInputModes", "defaultOutputModes", "documentationUrl", "iconUrl"],
  ],
  messages: {
    supportedInterfaces: { kept: ["url", "protocolBinding", "protocolVersion"] },
    provider: { kept: ["url", "organization"] },
    capabilities: {
      kept: ["streaming", "pushNotifications", "extendedAgentCard"],
      messages: { extensions: { kept: ["params"] } },
    },
    skills: { kept: ["id", "name", "description", "tags"], messages: { securityRequirements: REQUIREMENT } },
    securityRequirements: REQUIREMENT,
  },
  maps: { securitySchemes: SCHEME },
};

/** The text that a card's signatures cover. Undefined if it has no canonical form. */
export function cardPayload({ signatures: _, ...card }: Record<string, unknown>): string | undefined {
  return canonicalJson(withoutDefaults(card, CARD));
}

function withoutDefaults(value: unknown, message: Message): unknown {
  if (Array.isArray(value)) return value.map((each) => withoutDefaults(each, message));
  if (!isObject(value)) return value;
  const { kept = [], messages = {}, maps = {} } = message;
  const fields = Object.entries(value).flatMap(([name, field]): [string, unknown][] => {
    const inner = Object.hasOwn(messages, name) ? messages[name] : undefined;
    const isPresent = kept.includes(name) || (inner !== undefined && isObject(field)) || !isDefault(field);
    if (field === null || !isPresent) return [];
    if (inner !== undefined) return [[name, withoutDefaults(field, inner)]];
    if (!Object.hasOwn(maps, name) || !isObject(field)) return [[name, field]];
    const entries = Object.entries(field).map(([key, each]) => [key, withoutDefaults(each, maps[name] as Message)]);
    return [[name, Object.fromEntries(entries)]];
  });
  return Object.fromEntries(fields);
}

function isDefault(value: unknown): boolean {
  return !value || (typeof value === "object" && Object.keys(value).length === 0);
}
