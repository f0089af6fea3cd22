import { isDecision, isList, isRisk } from "./answers.js";
import { type Collection, collection, type Listing, listing } from "./collections.js";
import { type CredentialMethods, credentialMethods, type PublicKeyMethods, publicKeyMethods } from "./credentials.js";
import { type Act, type ActWith, type Change, type Create, methodsOn } from "./methods.js";
import type { CallOptions, ClientOptions } from "./options.js";
import { type StepUpMethods, stepUpMethods } from "./step-ups.js";
import { step, Transport } from "./transport.js";
import type * as api from "./types.js";

type Note = { note?: string };

/** For an operator's key. Each method needs the scope of its route. */
export interface Client extends CredentialMethods, StepUpMethods {
  /** Resolves whatever the action, so go on only if `action` is `allow`. */
  decide: Create<api.EventInput, api.Decision>;
  /** In order, all or none. */
  decideAll: Create<readonly api.EventInput[], api.Decision[]>;
  /** For a signature. Sign only if `action` is `allow`. */
  risk: Create<api.RiskInput, api.Risk>;
  decisions: Collection<api.StoredDecision, api.DecisionQuery>;
  principals: Collection<api.Principal, api.PageQuery> & {
    create: Create<api.PrincipalInput, api.Principal>;
    update: Change<Partial<api.PrincipalInput>, api.Principal>;
  };
  agents: Collection<api.Agent, api.AgentQuery> & {
    create: Create<api.AgentInput, api.CreatedAgent>;
    update: Change<api.AgentChanges, api.Agent>;
    updatePolicy: Change<api.AgentPolicyInput, api.Agent>;
    deletePolicy: Act<api.Agent>;
    suspend: ActWith<Note, api.Agent>;
    resume: ActWith<Note, api.Agent>;
    revoke: ActWith<Note, api.Agent>;
    setTrust: Change<Note & { score: number }, api.Agent>;
    setCircuitBreaker: Change<Note & { active: boolean }, api.Agent>;
    history(id: string): Listing<api.AgentHistoryEntry, api.PageQuery>;
    listKeys: Act<api.AgentKey[]>;
    createKey: Act<api.CreatedAgentKey>;
    revokeKey(id: string, keyId: string, options?: CallOptions): Promise<api.AgentKey>;
    publicKeys: PublicKeyMethods;
  };
  mandates: Collection<api.Mandate, api.MandateQuery> & {
    create: Create<api.MandateInput, api.Mandate>;
    revoke: Act<api.Mandate>;
  };
  budgets: Listing<api.Budget, api.BudgetQuery>;
  reservations: Collection<api.Reservation, api.ReservationQuery> & {
    settle: ActWith<api.PaymentPart, api.Reservation>;
    release: Act<api.Reservation>;
    refund: ActWith<api.PaymentPart, api.Reservation>;
  };
  holds: Collection<api.Hold, api.HoldQuery> & {
    approve: ActWith<api.HoldRuling & { override?: boolean }, api.Hold>;
    reject: ActWith<api.HoldRuling, api.Hold>;
  };
}

export function createClient(settings: ClientOptions): Client {
  const transport = new Transport(settings);
  const { create, change, act, dataOf } = methodsOn(transport);

  return {
    ...credentialMethods(transport),
    ...stepUpMethods(transport),
    decide: (event, options) => decide(transport, event, options),
    decideAll: (events, options) =>
      dataOf({
        ...options,
        method: "POST",
        path: "/v1/events",
        body: events,
        expects: (body, status) =>
          isList(body, status) &&
          body.data.length === events.length &&
          body.data.every((each, index) => isDecision(each, status, events[index]?.id)),
      }),
    risk: (body, options) => transport.send({ ...options, method: "POST", path: "/v1/risk", body, expects: isRisk }),
    decisions: collection(transport, "/v1/decisions"),
    principals: {
      ...collection(transport, "/v1/principals"),
      create: create("/v1/principals"),
      update: change("PATCH", "/v1/principals/:id"),
    },
    agents: {
      ...collection(transport, "/v1/agents"),
      create: create("/v1/agents"),
      update: change("PATCH", "/v1/agents/:id"),
      updatePolicy: change("PATCH", "/v1/agents/:id/policy"),
      deletePolicy: act("DELETE", "/v1/agents/:id/policy"),
      suspend: change("POST", "/v1/agents/:id/suspend"),
      resume: change("POST", "/v1/agents/:id/resume"),
      revoke: change("POST", "/v1/agents/:id/revoke"),
      setTrust: change("POST", "/v1/agents/:id/trust"),
      setCircuitBreaker: change("POST", "/v1/agents/:id/circuit-breaker"),
      history: (id) => listing(transport, `/v1/agents/${step(id)}/history`),
      listKeys: async (id, options) =>
        dataOf({ ...options, method: "GET", path: `/v1/agents/${step(id)}/api-keys`, expects: isList }),
      createKey: act("POST", "/v1/agents/:id/api-keys"),
      revokeKey: async (id, keyId, options) =>
        act<api.AgentKey>("DELETE", `/v1/agents/:id/api-keys/${step(keyId)}`)(id, options),
      publicKeys: publicKeyMethods(transport),
    },
    mandates: {
      ...collection(transport, "/v1/mandates"),
      create: create("/v1/mandates"),
      revoke: act("POST", "/v1/mandates/:id/revoke"),
    },
    budgets: listing(transport, "/v1/budgets"),
    reservations: {
      ...collection(transport, "/v1/reservations"),
      settle: change("POST", "/v1/reservations/:id/settle"),
      release: act("POST", "/v1/reservations/:id/release"),
      refund: change("POST", "/v1/reservations/:id/refund"),
    },
    holds: {
      ...collection(transport, "/v1/holds"),
      approve: change("POST", "/v1/holds/:id/approve"),
      reject: change("POST", "/v1/holds/:id/reject"),
    },
  };
}

export function decide(transport: Transport, event: api.EventInput, options?: CallOptions): Promise<api.Decision> {
  return transport.send({
    ...options,
    method: "POST",
    path: "/v1/decide",
    body: event,
    expects: (body, status) => isDecision(body, status, event.id),
  });
}
