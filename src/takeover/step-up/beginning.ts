import { sha256 } from "../../audit/chain.js";
import { eventsOf } from "../../decisions/event-log.js";
import type { Decision } from "../../engine/decision.js";
import { AssayError } from "../../errors.js";
import { type Event, eventFromJson, personOf } from "../../event/event.js";
import { newId, randomText } from "../../ids.js";
import type { Caller, Organization } from "../../organizations/organization.js";
import { holdsOf, isWaiting } from "../../review/holds/records.js";
import type { Change } from "../../store/change.js";
import { personToken } from "./factors/records.js";
import { unconfirmable } from "./offering.js";
import type { Means } from "./parts.js";
import { insertStepUp, opened, type StepUp, statusOf, stepUpsOf, updateStepUp } from "./records.js";
import { checkedReturnUrl, readSettings } from "./settings/settings.js";
import { situationOf } from "./situation.js";
import { subjectOf } from "./subject.js";
import { CHALLENGE_LIFETIME_MS, LIFETIME_MS, MAX_STEP_UPS_PER_DECISION } from "./terms.js";

const SECRET_BYTES = 32;

export interface Beginning {
  decisionId: string;
  returnUrl?: string | undefined;
}

interface Doubted {
  sequence: number;
  receivedAt: number;
  event: Event;
  decision: Decision;
}

export function newChallenge(): string {
  return randomText(SECRET_BYTES, "base64url");
}

/** A decision has one step-up at a time, and no other after a result. So asking again gives the same one. */
export async function begin(change: Change, caller: Caller, wanted: Beginning, means: Means): Promise<StepUp> {
  const { database, now } = change;
  const { organization, actor } = caller;
  const returnUrl = checkedReturnUrl(await readSettings(database, organization), wanted.returnUrl);
  const doubted = await findDoubted(change, organization, wanted.decisionId);
  const earlier = await stepUpsOf(database, organization).where("sequence", "=", doubted.sequence).execute();
  const latest = earlier[0] && opened(organization, earlier[0]);
  const status = latest && statusOf(latest, now);
  const isOver = !(await isStillOpen(change, organization, doubted)) || earlier.length >= MAX_STEP_UPS_PER_DECISION;
  if (latest !== undefined && (isOver || (status !== "expired" && status !== "unavailable"))) {
    return leadingBackTo(change, organization, latest, returnUrl);
  }
  if (isOver) throw new AssayError("expired", "It is too late to confirm this decision. Send the event again.");

  const number = ((await stepUpsOf(database, organization).limit(1).executeTakeFirst())?.number ?? 0) + 1;
  const stepUp = blank(organization, doubted, { number, now });
  stepUp.state.returnUrl = returnUrl ?? latest?.state.returnUrl ?? null;
  stepUp.state.wrongAnswers = latest?.state.wrongAnswers ?? 0;
  const { offer } = await situationOf(database, organization, stepUp, { means, now });
  if (offer.methods.length === 0) {
    if (latest?.status === "unavailable") return leadingBackTo(change, organization, latest, returnUrl);
    stepUp.status = "unavailable";
    stepUp.finished_at = now;
  }
  insertStepUp(change, organization, stepUp);
  const { id, sequence } = stepUp;
  organization.audit.recordAct(change, "step_up.begun", actor, { id, sequence, methods: offer.methods });
  return stepUp;
}

/** The application may learn only later where the person is. */
function leadingBackTo(change: Change, organization: Organization, stepUp: StepUp, returnUrl: string | null): StepUp {
  if (returnUrl === null || returnUrl === stepUp.state.returnUrl) return stepUp;
  stepUp.state.returnUrl = returnUrl;
  updateStepUp(change, organization, stepUp);
  return stepUp;
}

async function findDoubted({ database }: Change, organization: Organization, id: string): Promise<Doubted> {
  const events = eventsOf(database, organization.id).select(["sequence", "received_at", "event", "decision"]);
  const row = await events.where("id", "=", id).executeTakeFirst();
  const field = "decision_id";
  if (row === undefined) throw new AssayError("not_found", "There is no such decision.", { field });
  const event = eventFromJson(JSON.parse(row.event as string));
  const decision: Decision = JSON.parse(row.decision as string);
  let fault = unconfirmable(event);
  if (decision.imported) fault = "It was loaded as history";
  else if (decision.action === "block") fault = "It was blocked";
  else if (decision.action === "allow") fault = "It was allowed";
  if (fault) throw new AssayError("conflict", `This event cannot have a step-up. ${fault}.`, { field });
  return { sequence: row.sequence, receivedAt: row.received_at, event, decision };
}

async function isStillOpen({ database, now }: Change, organization: Organization, doubted: Doubted): Promise<boolean> {
  if (doubted.decision.action === "challenge") return now < doubted.receivedAt + CHALLENGE_LIFETIME_MS;
  const hold = await holdsOf(database, organization).where("sequence", "=", doubted.sequence).executeTakeFirst();
  return hold !== undefined && isWaiting(hold.status) && now < hold.expires_at;
}

function blank(
  organization: Organization,
  { sequence, receivedAt, event }: Doubted,
  { number, now }: { number: number; now: number },
): StepUp {
  const user = personOf(event) as string;
  const secret = randomText(SECRET_BYTES, "base64url");
  return {
    id: newId("stp", now),
    organization: organization.id,
    number,
    sequence,
    token: personToken(organization, user),
    link: sha256(secret),
    status: "pending",
    state: {
      decisionId: event.id,
      occasion: { user, sequence, time: event.time, receivedAt },
      subject: subjectOf(event),
      secret,
      returnUrl: null,
      offer: { methods: [], contacts: {}, withheld: [], help_url: null },
      challenge: newChallenge(),
      codes: {},
      starts: {},
      wrongAnswers: 0,
      method: null,
      failure: null,
    },
    created_at: now,
    expires_at: now + LIFETIME_MS,
    finished_at: null,
  };
}
