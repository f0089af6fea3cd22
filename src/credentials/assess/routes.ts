import { Type } from "@sinclair/typebox";
import { agentAsked } from "../../agents/routes/parts.js";
import { AssayError } from "../../errors.js";
import { KIB } from "../../http/body.js";
import { type Route, route } from "../../http/route.js";
import { choices, closed, IdParams, PAGE_QUERY, page, pageOf, readTimeBound, TimeBound } from "../../http/schemas.js";
import { VersionQuery } from "../a2a/routes.js";
import { A2A_VERSION } from "../a2a/version.js";
import { type AssessParts, assess } from "./assessing.js";
import { presentAssessment } from "./outcome.js";
import { readQuestion } from "./question.js";
import { assessmentsOf, findAssessment, loadAssessments, verdictOf } from "./records.js";
import { withRiskData } from "./risk-data.js";
import { AssessAnswer, AssessmentSchema, AssessRequest, KIND, VERDICTS } from "./schemas.js";

export function assessRoutes(parts: AssessParts): Route[] {
  const { lane, credentials } = parts;
  const { reader } = lane.store;
  return [
    route({
      id: "assess",
      method: "POST",
      path: "/v1/assess",
      summary: "Decide on an AP2 mandate and its agent, and sign the verdict",
      scope: "decide",
      agentKeys: "also",
      query: VersionQuery,
      body: AssessRequest,
      bodyLimit: 256 * KIB,
      response: AssessAnswer,
      async handle({ caller, body, raw, query, headers, setHeader }) {
        const question = readQuestion(body, raw.text, [
          headers["a2a-version"] as string | undefined,
          query[A2A_VERSION],
        ]);
        const { assessment, isRepeat } = await assess(parts, caller, question);
        const verdict = verdictOf(assessment);
        if (question.a2a !== null) setHeader(A2A_VERSION, question.a2a.version);
        return {
          decision: verdict.decision,
          score: assessment.decision.score,
          assessmentId: assessment.event.id,
          mandateId: assessment.evidence.mandate.id,
          riskPayloadJws: verdict.jws,
          mandate: withRiskData(question.mandate, verdict),
          outcome: presentAssessment(assessment, credentials, caller.agent),
          repeat: isRepeat,
          idempotency_key: body.idempotency_key ?? undefined,
        };
      },
    }),
    route({
      id: "listAssessments",
      method: "GET",
      path: "/v1/assessments",
      summary: "List assessments, the latest first",
      scope: "read",
      agentKeys: "also",
      query: closed({
        status: Type.Optional(choices(VERDICTS)),
        agent: Type.Optional(Type.String()),
        kind: Type.Optional(Type.String()),
        mandate_id: Type.Optional(Type.String({ pattern: "^[\\w-]{1,64}$", description: "a mandateId" })),
        from: TimeBound,
        to: TimeBound,
        ...PAGE_QUERY,
      }),
      response: pageOf(AssessmentSchema),
      handle({ caller, query }) {
        const { organization } = caller;
        const [from, to] = [readTimeBound("from", query.from, "first"), readTimeBound("to", query.to, "last")];
        let found = assessmentsOf(reader, organization, agentAsked(caller, query.agent));
        if (query.status !== undefined) found = found.where("status", "in", query.status);
        if (query.mandate_id !== undefined) found = found.where("mandate", "=", query.mandate_id);
        if (from !== undefined) found = found.where("created_at", ">=", from);
        if (to !== undefined) found = found.where("created_at", "<=", to);
        return page(
          query,
          async (before = Number.MAX_SAFE_INTEGER, limit) => {
            if ((query.kind ?? KIND) !== KIND) return [];
            const rows = await found.where("sequence", "<", before).orderBy("sequence", "desc").limit(limit).execute();
            return loadAssessments(reader, organization, rows);
          },
          ({ sequence }) => sequence,
          (each) => presentAssessment(each, credentials, caller.agent),
        );
      },
    }),
    route({
      id: "getAssessment",
      method: "GET",
      path: "/v1/assessments/:id",
      summary: "Get an assessment, with its latest verdict",
      scope: "read",
      agentKeys: "also",
      params: IdParams,
      response: AssessmentSchema,
      async handle({ caller, params }) {
        const found = await findAssessment(reader, caller.organization, params.id, caller.agent);
        if (found === undefined) throw new AssayError("not_found", "No assessment has this id.");
        return presentAssessment(found, credentials, caller.agent);
      },
    }),
  ];
}
