// Apart from agents.ts, so that the package's types do not reach the store's, which need Node's.
import { type Static, Type } from "@sinclair/typebox";
import { type MandateInput, NewAgent } from "../agents/inputs.js";
import type { MandateBudget, TrustJson } from "../agents/presenting.js";
import type { AgentStatus } from "../agents/terms.js";
import { closed } from "../http/schemas.js";

const { name, ...AGENT_FIELDS } = NewAgent.properties;
export const LibraryAgent = closed({ ...AGENT_FIELDS, name: Type.Optional(name), user: Type.Optional(Type.String()) });

/** As `POST /v1/agents` takes it, with its principal's `user`. */
export type AgentInput = Static<typeof LibraryAgent>;

export interface AgentRegistry {
  /** Returns its id. From then on its events are held to its status, its mandates and its policy. */
  registerAgent(agent: AgentInput): string;
  setAgentStatus(id: string, status: AgentStatus): void;
  agentTrust(id: string): TrustJson;
  /** Returns its id. */
  registerMandate(mandate: MandateInput): string;
  revokeMandate(id: string): void;
  mandateBudget(id: string): MandateBudget;
  /** Ends the wait of a registered agent's payment that was decided `review`. */
  resolveHold(id: string, outcome: "approved" | "rejected"): void;
}
