import type { MandateInput } from "../agents/inputs.js";
import type { AgentInput, AgentRegistry } from "../library/agent-registry.js";
import type { YamlValue } from "./yaml-value.js";

export const REGISTRATION_KEYS = ["agents", "mandates"];
/** Text, even where it is all digits. */
const TEXT_FIELDS = ["id", "name", "user", "principal_id", "agent_id", "platform", "type"];
const TEXT_LISTS = ["allowed_sellers", "allowed_categories"];

/** Throws, naming its line, if the registry refuses it. */
export type Registration = (registry: AgentRegistry) => void;

/** The `agents` and then the `mandates` of a file or a test. The registry checks their fields, as for any caller. */
export function readRegistrations(keys: ReadonlyMap<string, YamlValue>): Registration[] {
  const read = (key: string, register: (registry: AgentRegistry, fields: unknown) => string): Registration[] =>
    (keys.get(key)?.items() ?? []).map((item) => {
      const fields = readFields(item);
      return (registry) => item.blame(() => register(registry, fields));
    });
  return [
    ...read("agents", (registry, fields) => registry.registerAgent(fields as AgentInput)),
    ...read("mandates", (registry, fields) => registry.registerMandate(fields as MandateInput)),
  ];
}

function readFields(item: YamlValue): unknown {
  const fields = item.entries();
  if (!fields.has("id")) item.refuse(`${item.label} needs an "id", for events to name it by.`);
  return Object.fromEntries([...fields].map(([name, value]) => [name, readValue(name, value)]));
}

function readValue(name: string, value: YamlValue): unknown {
  if (TEXT_LISTS.includes(name)) return value.oneOrMany().map((item) => item.text());
  return TEXT_FIELDS.includes(name) && !value.isNull ? value.text() : value.json();
}
