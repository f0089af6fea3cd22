import { Type } from "@sinclair/typebox";
import { parseCookie, stringifySetCookie } from "cookie";
import { AssayError, type ErrorCode } from "../../../errors.js";
import { DAY_MS, SECOND_MS } from "../../../event/time.js";
import type { Route } from "../../../http/route.js";
import { choice } from "../../../http/schemas.js";
import { checkCode, sendCode } from "../methods/codes.js";
import { finishVisit, startVisit } from "../methods/oidc.js";
import { checkPasskey } from "../methods/passkeys.js";
import { stepUpWithLink } from "../records.js";
import type { StepUps, Target } from "../step-ups.js";
import { CALLBACK_PATH, CODE_METHODS, LIFETIME_MS, METHODS, SENT_METHODS, STEP_UP_PATH } from "../terms.js";
import { html, UNKNOWN_PAGE } from "./layout.js";
import { type PageRequest, pageRoute, type Reply } from "./page-route.js";
import { type Note, stepUpPage } from "./step-up-page.js";

/** After this a link shows nothing, not even where it led. */
const SHOWN_FOR_MS = DAY_MS;

const Form = Type.Object({
  step: choice(["send", "check", "passkey", "visit", "decline"]),
  method: Type.Optional(choice(METHODS)),
  code: Type.Optional(Type.String()),
  answer: Type.Optional(Type.String({ description: "The passkey's, as JSON" })),
});

const NOTES: Partial<Record<ErrorCode, Note>> = {
  invalid_request: "not_a_code",
  conflict: "unusable",
  expired: "unusable",
  too_many_attempts: "too_often",
  delivery_failed: "not_delivered",
};

export function stepUpPageRoutes(stepUps: StepUps): Route[] {
  const path = `${STEP_UP_PATH}/:secret`;
  return [
    // Mail scanners follow links, so opening one changes nothing and sends nothing.
    pageRoute({
      id: "showStepUp",
      path,
      summary: "Show a person what they are asked to confirm, and how",
      async reply({ secret, fields }) {
        const target = await targetOf(stepUps, secret);
        const situation = target && (await stepUps.read(target));
        const isShown = situation && situation.standing.now < situation.stepUp.expires_at + SHOWN_FOR_MS;
        return isShown ? stepUpPage(situation, fields) : UNKNOWN_PAGE;
      },
    }),
    pageRoute({
      id: "answerStepUp",
      path,
      summary: "Take one step on that page",
      form: Form,
      reply(request) {
        const { secret, fields } = request;
        const method = fields.step === "passkey" ? "passkey" : fields.method;
        return andThenShow(stepUps, { secret, method }, (target) => takeStep(stepUps, target, request));
      },
    }),
    pageRoute({
      id: "finishStepUpAtProvider",
      path: CALLBACK_PATH,
      summary: "Take the answer of a user's OpenID Connect provider",
      reply({ headers, fields }) {
        const secret = parseCookie(headers.cookie ?? "")[cookieTerms(stepUps).name] ?? "";
        return andThenShow(stepUps, { secret, method: "oidc" }, async (target) => {
          await finishVisit(stepUps, target, fields);
          return { note: fields.error === undefined ? "answered" : undefined };
        });
      },
    }),
  ];
}

async function targetOf({ parts: { lane, organizations } }: StepUps, secret: string): Promise<Target | undefined> {
  const found = await stepUpWithLink(lane.store.primary, secret);
  return found && { id: found.id, organization: await organizations.find(found.organization, lane) };
}

type Outcome = { note?: Note | undefined; instead?: Reply };

/** Sends the browser back to the page, so that a reload repeats nothing. */
async function andThenShow(
  stepUps: StepUps,
  { secret, method }: { secret: string; method: string | undefined },
  step: (target: Target) => Promise<Outcome>,
): Promise<Reply> {
  const target = await targetOf(stepUps, secret);
  if (target === undefined) return UNKNOWN_PAGE;
  const { note, instead } = await step(target).catch(async (error: unknown): Promise<Outcome> => {
    const note = error instanceof AssayError ? NOTES[error.code] : undefined;
    if (note === undefined) throw error;
    // The second of two clicks is refused, and its answer is the one that the browser shows.
    return { note: (await stepUps.read(target)).stepUp.status === "passed" ? "answered" : note };
  });
  const chosen = METHODS.find((each) => each === method);
  const view = new URLSearchParams({ ...(chosen && { method: chosen }), ...(note && { note }) });
  return instead ?? `${STEP_UP_PATH}/${secret}?${view}`;
}

async function takeStep(stepUps: StepUps, target: Target, request: PageRequest): Promise<Outcome> {
  const { step, method, code = "", answer = "" } = request.fields;
  const sent = SENT_METHODS.find((each) => each === method);
  const coded = CODE_METHODS.find((each) => each === method);
  if (step === "visit") return { instead: await leaveForProvider(stepUps, target, request) };
  if (step === "send" && sent) await sendCode(stepUps, target, sent);
  else if (step === "check" && coded) await checkCode(stepUps, target, coded, code);
  else if (step === "passkey" && answer !== "") await checkPasskey(stepUps, target, answer);
  else if (step === "decline") await stepUps.decline(target);
  else return { note: "unusable" };
  return { note: step === "check" || step === "passkey" ? "answered" : undefined };
}

/** The cookie ties the provider's answer to this browser, so a link to the provider is of no use in another. */
async function leaveForProvider(stepUps: StepUps, target: Target, { secret, setHeader }: PageRequest): Promise<Reply> {
  const { href } = await startVisit(stepUps, target);
  const attributes = { path: "/", httpOnly: true, sameSite: "lax", maxAge: LIFETIME_MS / SECOND_MS } as const;
  setHeader("set-cookie", stringifySetCookie({ ...cookieTerms(stepUps), value: secret, ...attributes }));
  return { title: "Signing in again", body: html`<p><a href="${href}">Continue</a></p>`, leadsTo: href };
}

function cookieTerms({ means }: StepUps): { name: string; secure: boolean } {
  const secure = means.publicUrl?.startsWith("https:") ?? false;
  return { name: secure ? "__Host-assay_step_up" : "assay_step_up", secure };
}
