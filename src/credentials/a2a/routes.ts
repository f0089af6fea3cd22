import { type Static, Type } from "@sinclair/typebox";
import { agentAsked } from "../../agents/routes/parts.js";
import { findAgent } from "../../agents/store/queries.js";
import { optional, textUpTo } from "../../compat/translating.js";
import { KIB } from "../../http/body.js";
import { type Route, route } from "../../http/route.js";
import { choice, closed, nullable } from "../../http/schemas.js";
import { AgentCard } from "../assess/schemas.js";
import type { CredentialParts } from "../credentials.js";
import { CARD_RESULTS, type CardResult, checkCard } from "./cards.js";
import { A2A_VERSION, agreeOnVersion } from "./version.js";

export const VersionQuery = closed({ [A2A_VERSION]: Type.Optional(Type.String({ description: "such as 1.0" })) });

const CardVerification = closed({
  verified: Type.Boolean(),
  result: choice(Object.keys(CARD_RESULTS) as CardResult[]),
  detail: Type.String(),
  agent_id: nullable(Type.String()),
  thumbprint: nullable(Type.String({ description: "Of the key that signed" })),
});

export type CardVerificationJson = Static<typeof CardVerification>;

export function cardRoutes({ lane, credentials }: CredentialParts): Route[] {
  return [
    route({
      id: "verifyAgentCard",
      method: "POST",
      path: "/v1/agents/verify-card",
      summary: "Check that a registered key of an agent signed its A2A Agent Card",
      scope: "decide",
      agentKeys: "also",
      query: VersionQuery,
      body: closed({ card: AgentCard, agent_id: optional(textUpTo(256)) }),
      bodyLimit: 256 * KIB,
      response: CardVerification,
      async handle({ caller, body, raw, query, headers }): Promise<CardVerificationJson> {
        agreeOnVersion([headers["a2a-version"] as string | undefined, query[A2A_VERSION]]);
        const { organization } = caller;
        const database = lane.store.primary;
        const trusted = await credentials.trustedBy(organization);
        const around = { database, organization, trusted, documents: credentials.documents, now: lane.clock() };
        // RFC 8785 takes every number for a double.
        const { card } = JSON.parse(raw.text);
        const found = await checkCard(card, agentAsked(caller, body.agent_id ?? undefined), around);
        const { agent = null, thumbprint = null } = found;
        const isInactive = agent !== null && (await findAgent(database, organization, agent)).status !== "active";
        const result = isInactive ? "agent_inactive" : found.result;
        return { verified: result === "verified", result, detail: CARD_RESULTS[result], agent_id: agent, thumbprint };
      },
    }),
  ];
}
