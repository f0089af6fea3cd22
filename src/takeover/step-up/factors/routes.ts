import { asStored } from "../../../decisions/entity-filter.js";
import { formatTime } from "../../../event/time.js";
import { MIB } from "../../../http/body.js";
import { type Route, route } from "../../../http/route.js";
import { closed, IdParams, listOf } from "../../../http/schemas.js";
import type { Caller, Organization } from "../../../organizations/organization.js";
import { timeOrNull } from "../../../review/desk.js";
import { obstacleTo } from "../safety.js";
import { readSettings } from "../settings/settings.js";
import { readStanding } from "../standing.js";
import type { StepUps } from "../step-ups.js";
import { METHODS } from "../terms.js";
import { confirmTotp, prepareEnrolment, registrarFor } from "./enrolling.js";
import { importFactors } from "./importing.js";
import { needsEnrolment, readFactor } from "./reading.js";
import { type Factor, factorsOfUser, findFactor, hintOf, isLapsed } from "./records.js";
import { Registrar } from "./registering.js";
import {
  FactorImport,
  type FactorJson,
  FactorSchema,
  ImportReport,
  NewFactor,
  NewFactorSchema,
  TypedCode,
  User,
} from "./schemas.js";

export function factorRoutes(stepUps: StepUps): Route[] {
  const { means } = stepUps;
  const { lane } = stepUps.parts;
  const { primary } = lane.store;
  const describeOne = async (organization: Organization, factor: Factor): Promise<FactorJson> =>
    (await describe(stepUps, organization, factor.details.user, [factor]))[0] as FactorJson;
  const act = (caller: Caller, id: string, work: (registrar: Registrar, factor: Factor) => Factor): Promise<Factor> =>
    lane.run(async (change) =>
      work(new Registrar(change, caller, []), await findFactor(change.database, caller.organization, id)),
    );
  const ofOne = { scope: "factors", params: IdParams, response: FactorSchema } as const;
  return [
    route({
      id: "addFactor",
      method: "POST",
      path: "/v1/factors",
      summary: "Register a user's factor, or begin its enrolment",
      scope: "factors",
      body: NewFactor,
      status: 201,
      response: NewFactorSchema,
      async handle({ caller, body, setHeader }) {
        const { organization } = caller;
        const settings = await readSettings(primary, organization);
        const wanted = await readFactor(organization, settings, body, lane.clock());
        const enrolment = needsEnrolment(body)
          ? await prepareEnrolment(caller, { settings, means }, wanted, body)
          : undefined;
        const factor = await lane.run(async (change) => {
          const registrar = await registrarFor(change, caller, wanted.details.user);
          return enrolment
            ? registrar.beginEnrolment(enrolment.wanted, enrolment.link)
            : registrar.register(wanted).factor;
        });
        setHeader("cache-control", "no-store");
        return { ...(await describeOne(organization, factor)), ...enrolment?.shownOnce };
      },
    }),
    route({
      id: "importFactors",
      method: "POST",
      path: "/v1/factors/imports",
      summary: "Load factors that users already have, each with its date: all of them or none",
      scope: "factors",
      body: FactorImport,
      bodyLimit: 2 * MIB,
      response: ImportReport,
      handle: ({ caller, body }) => importFactors(lane, caller, body.factors),
    }),
    route({
      id: "listFactors",
      method: "GET",
      path: "/v1/factors",
      summary: "List a user's factors, masked",
      scope: "read",
      orScope: "factors",
      query: closed({ user: User }),
      response: listOf(FactorSchema),
      async handle({ caller: { organization }, query }) {
        const user = asStored(organization, "user", query.user);
        const factors = (await factorsOfUser(primary, organization, user))
          .filter((factor) => !isLapsed(factor, lane.clock()))
          .sort((a, b) => METHODS.indexOf(a.method) - METHODS.indexOf(b.method));
        return { data: await describe(stepUps, organization, user, factors) };
      },
    }),
    route({
      ...ofOne,
      id: "confirmFactor",
      method: "POST",
      path: "/v1/factors/:id/confirm",
      summary: "Finish the enrolment of an authenticator app, with a code from it",
      body: closed({ code: TypedCode }),
      handle: async ({ caller, params, body }) =>
        describeOne(caller.organization, await confirmTotp(lane, caller, params.id, body.code)),
    }),
    route({
      ...ofOne,
      id: "vouchForFactor",
      method: "POST",
      path: "/v1/factors/:id/vouch",
      summary: "Have a factor count at once, since you have made sure that it is the owner's",
      handle: async ({ caller, params }) =>
        describeOne(caller.organization, await act(caller, params.id, (each, factor) => each.vouchFor(factor))),
    }),
    route({
      ...ofOne,
      id: "removeFactor",
      method: "DELETE",
      path: "/v1/factors/:id",
      summary: "Remove a factor",
      async handle({ caller, params }) {
        const removed = await act(caller, params.id, (registrar, factor) => {
          registrar.remove(factor);
          return factor;
        });
        return describeOne(caller.organization, removed);
      },
    }),
  ];
}

async function describe(
  { parts: { lane }, means }: StepUps,
  organization: Organization,
  user: string,
  factors: readonly Factor[],
): Promise<FactorJson[]> {
  const { primary } = lane.store;
  const now = lane.clock();
  const occasion = { user, sequence: 0, time: now, receivedAt: now };
  const settings = await readSettings(primary, organization);
  const standing = await readStanding(primary, organization, { occasion, factors, settings, means, now });
  return factors.map((factor) => ({
    id: factor.id,
    user,
    method: factor.method,
    status: factor.status,
    hint: hintOf(factor),
    withheld: factor.status === "active" ? (obstacleTo(factor, standing) ?? null) : null,
    since: formatTime(factor.since),
    created_at: formatTime(factor.created_at),
    expires_at: timeOrNull(factor.expires_at),
    vouched_at: timeOrNull(factor.vouched_at),
    used_at: timeOrNull(factor.used_at),
  }));
}
