import type { Static } from "@sinclair/typebox";
import type * as factors from "../takeover/step-up/factors/schemas.js";
import type { BegunJson, StepUpJson } from "../takeover/step-up/schemas.js";
import type { CodeMethod, SentMethod, Status } from "../takeover/step-up/terms.js";
import { hasTexts, isList, isObject, isRecord } from "./answers.js";
import { type Collection, collection } from "./collections.js";
import { type Act, type Change, type Create, methodsOn } from "./methods.js";
import type { CallOptions } from "./options.js";
import { step, type Transport } from "./transport.js";
import type { PageQuery } from "./types.js";

export type StepUp = StepUpJson;
export type BegunStepUp = BegunJson;
export type StepUpQuery = PageQuery & { status?: Status | readonly Status[]; user?: string; decision_id?: string };
export type Factor = factors.FactorJson;
export type FactorInput = factors.NewFactorJson;
export type CreatedFactor = factors.AddedFactorJson;
export type ImportedFactor = Static<typeof factors.FactorImport>["factors"][number];

export interface StepUpMethods {
  stepUps: Collection<StepUp, StepUpQuery> & {
    begin: Create<{ decision_id: string; return_url?: string }, BegunStepUp>;
    /** Whether it has passed, and is the step-up of this very decision. */
    hasPassed(id: string, decisionId: string, options?: CallOptions): Promise<boolean>;
    send: Change<{ method: SentMethod }, StepUp>;
    /** Resolves for a wrong code too, so go on only if `status` is `passed`. */
    check: Change<{ method: CodeMethod; code: string }, StepUp>;
    decline: Act<StepUp>;
  };
  factors: {
    /** By the user. */
    list: Act<Factor[]>;
    create: Create<FactorInput, CreatedFactor>;
    import: Create<readonly ImportedFactor[], factors.ImportReportJson>;
    confirm: Change<{ code: string }, Factor>;
    vouch: Act<Factor>;
    delete: Act<Factor>;
  };
}

function isStepUp(body: unknown, status: number): boolean {
  return isRecord(body, status) && hasTexts(body, "status", "decision_id");
}

export function stepUpMethods(transport: Transport): StepUpMethods {
  const { create, act, dataOf } = methodsOn(transport);
  const stepUps = collection<StepUp, StepUpQuery>(transport, "/v1/step-ups", isStepUp);
  const once = async <Result>(path: string, id: string, body: unknown, options?: CallOptions): Promise<Result> =>
    transport.send({
      ...options,
      method: "POST",
      path: path.replace(":id", step(id)),
      body,
      isOnce: true,
      expects: (answer, status) => isRecord(answer, status) && answer.id === id && hasTexts(answer, "status"),
    });
  return {
    stepUps: {
      ...stepUps,
      begin: (body, options) =>
        transport.send({ ...options, method: "POST", path: "/v1/step-ups", body, expects: isStepUp }),
      async hasPassed(id, decisionId, options) {
        const { status, decision_id } = await stepUps.get(id, options);
        return status === "passed" && decision_id === decisionId;
      },
      send: (id, body, options) => once("/v1/step-ups/:id/send", id, body, options),
      check: (id, body, options) => once("/v1/step-ups/:id/check", id, body, options),
      decline: (id, options) => once("/v1/step-ups/:id/decline", id, undefined, options),
    },
    factors: {
      list: (user, options) =>
        dataOf({ ...options, method: "GET", path: "/v1/factors", query: { user }, expects: isList }),
      create: create("/v1/factors"),
      import: (factors, options) =>
        transport.send({
          ...options,
          method: "POST",
          path: "/v1/factors/imports",
          body: { factors },
          expects: (body, status) => status === 200 && isObject(body) && typeof body.added === "number",
        }),
      confirm: (id, body, options) => once("/v1/factors/:id/confirm", id, body, options),
      vouch: act("POST", "/v1/factors/:id/vouch"),
      delete: act("DELETE", "/v1/factors/:id"),
    },
  };
}
