import { AssayError } from "../../../errors.js";
import { formatTime, MINUTE_MS, SECOND_MS } from "../../../event/time.js";
import { FORM_TYPE } from "../../../http/body.js";
import { newId } from "../../../ids.js";
import { oneLine } from "../../../notifications/senders/message.js";
import { webhookPost } from "../../../notifications/senders/webhook.js";
import { PrivateAddress } from "../../../outbound/address-guard.js";
import type { Post } from "../../../outbound/http-client.js";
import { type SmsGateway, shownName } from "../settings/settings.js";
import type { Situation } from "../situation.js";
import type { StepUps } from "../step-ups.js";
import type { SentMethod } from "../terms.js";

const LIMIT_MS = 10 * SECOND_MS;
const MAX_NAME_LENGTH = 60;

interface Parcel {
  method: SentMethod;
  to: string;
  code: string;
}

/** Resolves to what went wrong. A server's own words are left out, since they may repeat the code or the contact. */
type Send = (
  stepUps: StepUps,
  situation: Situation,
  parcel: Parcel,
  signal: AbortSignal,
) => Promise<string | undefined>;

export async function deliver(stepUps: StepUps, situation: Situation, parcel: Parcel): Promise<void> {
  const [send, carrier] = parcel.method === "email" ? [byMail, "The mail server"] : [bySms, "The SMS gateway"];
  const fault = await send(stepUps, situation, parcel, AbortSignal.timeout(LIMIT_MS)).catch((error: unknown) =>
    error instanceof PrivateAddress ? "is at a private address that is not allowed" : "did not answer",
  );
  if (fault === undefined) return;
  stepUps.parts.log(`The code of step-up ${situation.stepUp.id} was not sent. ${carrier} ${fault}.`);
  throw new AssayError("delivery_failed", `The code was not sent. ${carrier} ${fault}.`);
}

function nameIn({ organization, standing }: Situation): string {
  return oneLine(shownName(organization, standing.settings), MAX_NAME_LENGTH);
}

const byMail: Send = async ({ parts }, situation, { to, code }, signal) => {
  const { stepUp, standing } = situation;
  const { now, settings } = standing;
  const minutes = Math.max(1, Math.round((stepUp.expires_at - now) / MINUTE_MS));
  const facts: [string, string][] = [
    ["Code", code],
    ["It confirms", stepUp.state.subject.phrase],
    ["It works for", minutes === 1 ? "1 minute" : `${minutes} minutes`],
    ["Keep it private", "Nobody who works for us will ask you for it."],
    ["Not you?", "Do not use the code. Someone may know your password, so change it."],
  ];
  const { delivered, status } = await parts.notifier.senders.sendMail(
    {
      delivery: { id: newId("msg", now), created_at: now },
      to: [to],
      sender: nameIn(situation),
      message: { title: "Your confirmation code", facts, url: settings.help_url ?? undefined },
      linkLabel: "Get help",
    },
    signal,
  );
  return delivered ? undefined : `answered ${status}`;
};

const bySms: Send = async ({ http }, situation, { to, code }, signal) => {
  const { organization, stepUp, standing } = situation;
  const { now } = standing;
  const gateway = standing.settings.sms as SmsGateway;
  const text = `${code} is your ${nameIn(situation)} code. It confirms ${stepUp.state.subject.phrase}. Never share it.`;
  const data = { to, text, code, step_up_id: stepUp.id, expires_at: formatTime(stepUp.expires_at) };
  const payload = { type: "step_up.code", timestamp: formatTime(now), organization: organization.id, data };
  const post =
    gateway.kind === "twilio" ? twilioPost(gateway, to, text) : webhookPost(gateway, newId("msg", now), payload, now);
  const { status } = await http.post(post, signal);
  return status >= 200 && status < 300 ? undefined : `answered ${status}`;
};

function twilioPost(gateway: SmsGateway & { kind: "twilio" }, to: string, text: string): Post {
  const { url, account_sid, auth_token, from } = gateway;
  const sender = /^MG[\da-f]{32}$/i.test(from) ? "MessagingServiceSid" : "From";
  return {
    url: `${url}/2010-04-01/Accounts/${account_sid}/Messages.json`,
    headers: {
      authorization: `Basic ${Buffer.from(`${account_sid}:${auth_token}`).toString("base64")}`,
      "content-type": FORM_TYPE,
    },
    body: new URLSearchParams({ To: to, [sender]: from, Body: text }).toString(),
  };
}
