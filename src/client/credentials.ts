import { isAssessAnswer, isEvidence, isJwks, isList, isVerification } from "./answers.js";
import { type Collection, collection } from "./collections.js";
import { type Act, type Change, type Create, methodsOn } from "./methods.js";
import type { CallOptions } from "./options.js";
import { step, type Transport } from "./transport.js";
import type * as api from "./types.js";

export interface CredentialMethods {
  /** Resolves whatever the verdict, so go on only if `decision` is `allow`. */
  verify: Create<api.VerifyInput, api.Verification>;
  verifications: Collection<api.Verification, api.VerificationQuery>;
  /** Resolves whatever the verdict, so go on only if `decision` is `approve` and it is no `repeat`. */
  assess: Create<api.AssessInput, api.AssessAnswer>;
  assessments: Collection<api.Assessment, api.AssessmentQuery>;
  evidence: {
    /** By the payment's id. */
    get: Act<api.Evidence>;
    /** By the charge's id, which is what a dispute names. */
    find: Act<api.Evidence[]>;
    /** It also settles the payment. */
    recordCharge: Change<api.ChargeInput, api.Charge>;
  };
  /** For `checkVerdict` and `checkEvidence`. */
  getJwks(options?: CallOptions): Promise<api.Jwks>;
  issuers: {
    list(options?: CallOptions): Promise<api.Issuer[]>;
    get: Act<api.Issuer>;
    create: Create<api.IssuerInput, api.Issuer>;
    replace: Change<api.IssuerInput, api.Issuer>;
    delete: Act<api.Issuer>;
  };
}

/** The public keys, DIDs and SPIFFE IDs by which an agent proves itself. Each takes the agent's id first. */
export interface PublicKeyMethods {
  list: Act<api.PublicKey[]>;
  add: Change<api.PublicKeyInput, api.PublicKey>;
  /** @param key its id or its thumbprint */
  revoke(id: string, key: string, options?: CallOptions): Promise<api.PublicKey>;
}

export function credentialMethods(transport: Transport): CredentialMethods {
  const { create, change, act, dataOf } = methodsOn(transport);
  return {
    verify: (input, options) => verify(transport, input, options),
    verifications: collection(transport, "/v1/verifications", isVerification),
    assess: (body, options) =>
      transport.send({ ...options, method: "POST", path: "/v1/assess", body, expects: isAssessAnswer }),
    assessments: collection(transport, "/v1/assessments"),
    evidence: {
      get: async (id, options) =>
        transport.send({ ...options, method: "GET", path: `/v1/evidence/${step(id)}`, expects: isEvidence }),
      find: (charge_id, options) =>
        dataOf({ ...options, method: "GET", path: "/v1/evidence", query: { charge_id }, expects: isList }),
      recordCharge: change("POST", "/v1/evidence/:id/charge"),
    },
    getJwks: (options) =>
      transport.send({ ...options, method: "GET", path: "/.well-known/jwks.json", expects: isJwks }),
    issuers: {
      list: (options) => dataOf({ ...options, method: "GET", path: "/v1/issuers", expects: isList }),
      get: act("GET", "/v1/issuers/:id"),
      create: create("/v1/issuers"),
      replace: change("PUT", "/v1/issuers/:id"),
      delete: act("DELETE", "/v1/issuers/:id"),
    },
  };
}

export function publicKeyMethods(transport: Transport): PublicKeyMethods {
  const { change, act, dataOf } = methodsOn(transport);
  return {
    list: async (id, options) =>
      dataOf({ ...options, method: "GET", path: `/v1/agents/${step(id)}/keys`, expects: isList }),
    add: change("POST", "/v1/agents/:id/keys"),
    revoke: async (id, key, options) => act<api.PublicKey>("DELETE", `/v1/agents/:id/keys/${step(key)}`)(id, options),
  };
}

export function verify(transport: Transport, body: api.VerifyInput, options?: CallOptions): Promise<api.Verification> {
  return transport.send({ ...options, method: "POST", path: "/v1/verify", body, expects: isVerification });
}
