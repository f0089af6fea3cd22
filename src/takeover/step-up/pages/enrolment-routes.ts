import { Type } from "@sinclair/typebox";
import { AssayError } from "../../../errors.js";
import type { Route } from "../../../http/route.js";
import { type Organization, SERVER_ACTOR } from "../../../organizations/organization.js";
import { finishEnrolment } from "../factors/enrolling.js";
import { type Factor, factorsOfUser, factorWithLink, findFactor, isLapsed } from "../factors/records.js";
import { creationChecker, creationOptions, type RelyingParty } from "../methods/passkeys.js";
import { readSettings, relyingPartyId, shownName } from "../settings/settings.js";
import type { StepUps } from "../step-ups.js";
import { ENROLMENT_LIFETIME_MS, ENROLMENT_PATH } from "../terms.js";
import { html, type Page, passkeyForm, problem, UNKNOWN_PAGE, wayBack } from "./layout.js";
import { pageRoute } from "./page-route.js";

interface Enrolment {
  organization: Organization;
  factor: Factor;
  party: RelyingParty;
}

export function enrolmentPageRoutes(stepUps: StepUps): Route[] {
  const { lane } = stepUps.parts;
  const path = `${ENROLMENT_PATH}/:secret`;
  return [
    pageRoute({
      id: "showPasskeyEnrolment",
      path,
      summary: "Offer a person to make a passkey",
      async reply({ secret, fields }) {
        const enrolment = await enrolmentOf(stepUps, secret);
        return enrolment ? enrolmentPage(stepUps, enrolment, fields.note === "answered") : UNKNOWN_PAGE;
      },
    }),
    pageRoute({
      id: "enrolPasskey",
      path,
      summary: "Take the passkey that their browser made",
      form: Type.Object({ answer: Type.String({ description: "The passkey's, as JSON" }) }),
      async reply({ secret, fields }) {
        const enrolment = await enrolmentOf(stepUps, secret);
        if (enrolment === undefined) return UNKNOWN_PAGE;
        const { organization, factor, party } = enrolment;
        if (factor.status === "pending" && !isLapsed(factor, lane.clock())) {
          const check = await creationChecker(fields.answer ?? "", party);
          await finishEnrolment(lane, { organization, actor: SERVER_ACTOR }, factor.id, check).catch(unlessOver);
        }
        return `${ENROLMENT_PATH}/${secret}?note=answered`;
      },
    }),
  ];
}

/** Another request came first, and the page tells what came of that. */
function unlessOver(error: unknown): void {
  if (!(error instanceof AssayError && ["conflict", "expired", "not_found"].includes(error.code))) throw error;
}

async function enrolmentOf({ parts, means }: StepUps, secret: string): Promise<Enrolment | undefined> {
  const { lane, organizations } = parts;
  const { primary } = lane.store;
  const found = await factorWithLink(primary, secret);
  if (found === undefined) return undefined;
  const organization = await organizations.find(found.organization, lane);
  const factor = await findFactor(primary, organization, found.id);
  const settings = await readSettings(primary, organization);
  const id = relyingPartyId(settings, means);
  if (id === undefined || (factor.status === "active" && lane.clock() > factor.since + ENROLMENT_LIFETIME_MS)) {
    return undefined;
  }
  const { origin } = new URL(means.publicUrl as string);
  return { organization, factor, party: { id, origin, name: shownName(organization, settings) } };
}

async function enrolmentPage({ parts: { lane } }: StepUps, enrolment: Enrolment, isAnswered: boolean): Promise<Page> {
  const { organization, factor, party } = enrolment;
  const { name } = party;
  const { returnUrl, accountName } = factor.details.enrolment ?? {};
  if (factor.status === "active") {
    const leadsTo = (isAnswered && returnUrl) || undefined;
    return { name, title: "Your passkey is ready", body: wayBack(returnUrl, `Continue to ${name}`), leadsTo };
  }
  if (isLapsed(factor, lane.clock())) {
    const body = html`<p>No passkey was added. Please start again.</p>${wayBack(returnUrl, `Back to ${name}`)}`;
    return { status: 410, name, title: "This page has expired", body };
  }
  const others = await factorsOfUser(lane.store.primary, organization, factor.details.user);
  const body = html`<p>With a passkey, you confirm that it is you by your fingerprint, face or PIN. Those never leave
your device. This one is for <strong><bdi>${accountName}</bdi></strong>.</p>
${problem(isAnswered ? "That passkey could not be added. Please try again." : undefined)}
${passkeyForm(creationOptions(factor, others, party), "Create a passkey")}
${returnUrl && wayBack(returnUrl, "Not now")}`;
  return { name, title: "Add a passkey", body };
}
