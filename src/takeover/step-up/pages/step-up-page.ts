import { MINUTE_MS } from "../../../event/time.js";
import { statusOf } from "../records.js";
import { shownName } from "../settings/settings.js";
import type { Situation } from "../situation.js";
import { MAX_WRONG_ANSWERS, type Method } from "../terms.js";
import { html, type Markup, type Page, problem, wayBack } from "./layout.js";
import { form, methodForm, methodLabel } from "./method-forms.js";

/** What came of the last step. None of them tells which signals fired, or why a method is missing. */
export type Note = "answered" | "not_a_code" | "unusable" | "too_often" | "not_delivered";

export interface View {
  method?: string | undefined;
  note?: string | undefined;
}

export function stepUpPage(situation: Situation, view: View): Page {
  const { organization, stepUp, standing, offer } = situation;
  const { returnUrl, failure } = stepUp.state;
  const name = shownName(organization, standing.settings);
  const back = wayBack(returnUrl, `Back to ${name}`);
  const { help_url } = standing.settings;
  const help = help_url ? html`<a href="${help_url}">get help from ${name}</a>` : html`contact ${name}`;
  const status = statusOf(stepUp, standing.now);
  if (status === "passed") {
    const leadsTo = (view.note === "answered" && returnUrl) || undefined;
    return { name, title: "Thank you, that is confirmed", body: wayBack(returnUrl, `Continue to ${name}`), leadsTo };
  }
  if (status === "expired") {
    const body = html`<p>For your security, it works only for a few minutes. Please start again.</p>${back}`;
    return { status: 410, name, title: "This page has expired", body };
  }
  if (failure === "declined") {
    const body = html`<p>We have not confirmed it, and ${name} has been told. Someone may know your password, so
change it, and ${help}.</p>${back}`;
    return { name, title: "Thank you for telling us", body };
  }
  if (status === "failed") {
    const body = html`<p>There were too many wrong tries. If this is your account, ${help}.</p>${back}`;
    return { name, title: "We could not confirm that it is you", body };
  }
  const method = offer.methods.find((each) => each === view.method) ?? offer.methods[0];
  if (status === "unavailable" || method === undefined) {
    const body = html`<p>We have no safe way to confirm that it is you right now. To go on, ${help}.</p>${back}`;
    return { name, title: "We cannot confirm it here", body };
  }
  const trouble = troubleOf(situation, view);
  const body = html`${introduction(situation)}
<h2>${methodLabel(situation, method)}</h2>${problem(trouble)}${methodForm(situation, method)}
${alternatives(situation, method)}
<details><summary>This was not me</summary><p>Then do not confirm it, whoever asks you to.</p>
${form("decline", undefined, html`<button class="quiet">Report it to ${name}</button>`)}</details>
<p>If you are stuck, ${help}.</p>${returnUrl && wayBack(returnUrl, "Go back without confirming")}`;
  return { name, title: "Confirm that it is you", body };
}

function introduction({ stepUp, standing }: Situation): Markup {
  const { phrase, facts } = stepUp.state.subject;
  const minutes = Math.ceil((stepUp.expires_at - standing.now) / MINUTE_MS);
  return html`<p>For your security, please confirm <strong>${phrase}</strong>. This extra step keeps others out of
your account. You have ${minutes === 1 ? "a minute" : `${minutes} minutes`}.</p>
<dl>${facts.map(([label, value]) => html`<dt>${label}</dt><dd><bdi>${value}</bdi></dd>`)}</dl>`;
}

function alternatives(situation: Situation, chosen: Method): Markup | false {
  const links = situation.offer.methods
    .filter((method) => method !== chosen)
    .map((method) => html`<li><a href="?method=${method}">${methodLabel(situation, method)}</a></li>`);
  return links.length > 0 && html`<h2>Other ways</h2><ul>${links}</ul>`;
}

function troubleOf({ stepUp }: Situation, { method, note }: View): string | undefined {
  const left = MAX_WRONG_ANSWERS - stepUp.state.wrongAnswers;
  const wrong = method === "passkey" || method === "oidc" ? "That did not confirm it" : "That code is not right";
  const texts: Record<Note, string> = {
    answered: `${wrong}. You have ${left === 1 ? "one try" : `${left} tries`} left.`,
    not_a_code: "Enter only the digits of the code.",
    unusable: "That way cannot be used right now.",
    too_often: "That was too soon, or too often. Wait half a minute, or use another way.",
    not_delivered:
      method === "oidc"
        ? "The sign-in did not work. Please try again."
        : "We could not send the code. Please try again.",
  };
  return Object.entries(texts).find(([name]) => name === note)?.[1];
}
