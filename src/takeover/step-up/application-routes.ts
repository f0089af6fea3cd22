import { Type } from "@sinclair/typebox";
import { asStored } from "../../decisions/entity-filter.js";
import { eventsOf } from "../../decisions/event-log.js";
import { type Route, route } from "../../http/route.js";
import { choice, choices, closed, IdParams, PAGE_QUERY, page, pageOf } from "../../http/schemas.js";
import { forStatuses } from "../../review/desk.js";
import { personToken } from "./factors/records.js";
import { TypedCode, User } from "./factors/schemas.js";
import { checkCode, sendCode } from "./methods/codes.js";
import { opened, presentStepUp, type StepUpRows, stepUpsOf } from "./records.js";
import { BegunSchema, type StepUpJson, StepUpSchema } from "./schemas.js";
import type { Situation } from "./situation.js";
import type { StepUps } from "./step-ups.js";
import { CODE_METHODS, SENT_METHODS, STATUSES, type Status } from "./terms.js";

const DecisionId = Type.String({ pattern: "^[^\\u0000]{1,256}$", description: "the id of an event" });
const ReturnUrl = Type.String({ maxLength: 4000, description: "a URL of up to 4,000 characters" });

export function applicationRoutes(stepUps: StepUps): Route[] {
  const { lane } = stepUps.parts;
  const ofOne = { params: IdParams, response: StepUpSchema };
  return [
    route({
      id: "beginStepUp",
      method: "POST",
      path: "/v1/step-ups",
      summary: "Begin the step-up of a challenged or held event, or get the one that it has",
      scope: "decide",
      body: closed({ decision_id: DecisionId, return_url: Type.Optional(ReturnUrl) }),
      status: 201,
      response: BegunSchema,
      handle: ({ caller, body }) => stepUps.begin(caller, { decisionId: body.decision_id, returnUrl: body.return_url }),
    }),
    route({
      id: "listStepUps",
      method: "GET",
      path: "/v1/step-ups",
      summary: "List step-ups, the latest first",
      scope: "read",
      query: closed({
        ...PAGE_QUERY,
        status: Type.Optional(choices(STATUSES)),
        user: Type.Optional(User),
        decision_id: Type.Optional(DecisionId),
      }),
      response: pageOf(StepUpSchema),
      handle({ caller: { organization }, query }) {
        const { reader } = lane.store;
        const now = Math.floor(lane.clock());
        let rows = stepUpsOf(reader, organization);
        if (query.user !== undefined) {
          rows = rows.where("token", "=", personToken(organization, asStored(organization, "user", query.user)));
        }
        if (query.decision_id !== undefined) {
          const event = eventsOf(reader, organization.id).select("sequence").where("id", "=", query.decision_id);
          rows = rows.where("sequence", "=", event);
        }
        return page(
          query,
          (before = Number.MAX_SAFE_INTEGER, limit) =>
            forStatuses(
              query.status,
              (status) => withStatus(rows, status, now).where("number", "<", before).limit(limit).execute(),
              (a, b) => b.number - a.number,
            ),
          ({ number }) => number,
          (row) => presentStepUp(opened(organization, row), now),
        );
      },
    }),
    route({
      ...ofOne,
      id: "getStepUp",
      method: "GET",
      path: "/v1/step-ups/:id",
      summary: 'Get a step-up. Go ahead only if its status is "passed".',
      scope: "read",
      orScope: "decide",
      handle: ({ caller: { organization }, params: { id } }) => stepUps.read({ organization, id }).then(present),
    }),
    route({
      ...ofOne,
      id: "sendStepUpCode",
      method: "POST",
      path: "/v1/step-ups/:id/send",
      summary: "Send the user a code",
      scope: "decide",
      body: closed({ method: choice(SENT_METHODS) }),
      handle: ({ caller: { organization }, params: { id }, body }) =>
        sendCode(stepUps, { organization, id }, body.method).then(present),
    }),
    route({
      ...ofOne,
      id: "checkStepUpCode",
      method: "POST",
      path: "/v1/step-ups/:id/check",
      summary: 'Check the code that the user typed. It was right only if the status is then "passed".',
      scope: "decide",
      body: closed({ method: choice(CODE_METHODS), code: TypedCode }),
      handle: ({ caller: { organization }, params: { id }, body }) =>
        checkCode(stepUps, { organization, id }, body.method, body.code).then(present),
    }),
    route({
      ...ofOne,
      id: "declineStepUp",
      method: "POST",
      path: "/v1/step-ups/:id/decline",
      summary: "Fail it, since the user says that the event was not theirs",
      scope: "decide",
      handle: ({ caller: { organization }, params: { id } }) => stepUps.decline({ organization, id }).then(present),
    }),
  ];
}

function present({ stepUp, standing }: Situation): StepUpJson {
  return presentStepUp(stepUp, standing.now);
}

function withStatus(rows: StepUpRows, status: Status | undefined, now: number): StepUpRows {
  if (status === undefined) return rows;
  if (status !== "pending" && status !== "expired") return rows.where("status", "=", status);
  return rows.where("status", "=", "pending").where("expires_at", status === "pending" ? ">" : "<=", now);
}
