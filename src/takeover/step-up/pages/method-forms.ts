import { requestOptions } from "../methods/passkeys.js";
import { hasCodeFrom, type Situation, safeFactors } from "../situation.js";
import { MAX_STARTS, type Method } from "../terms.js";
import { html, type Markup, passkeyForm } from "./layout.js";

/** For its heading, and for the link that chooses it. */
export function methodLabel({ standing }: Situation, method: Method): string {
  const labels = {
    passkey: "Use your passkey",
    totp: "Use your authenticator app",
    oidc: `Sign in again with ${standing.settings.oidc?.name}`,
    email: "Get a code by e-mail",
    sms: "Get a code by text message",
  };
  return labels[method];
}

export function methodForm(situation: Situation, method: Method): Markup {
  const { stepUp, standing } = situation;
  const { state } = stepUp;
  if (method === "passkey") {
    return html`<p>Your device will ask for your fingerprint, face or PIN.</p>
${passkeyForm(requestOptions(situation), "Continue with your passkey")}`;
  }
  if (method === "totp") return html`<p>Open the app, and enter the code that it shows.</p>${codeForm(method)}`;
  if (method === "oidc") {
    const button = html`<button>Continue to ${standing.settings.oidc?.name}</button>`;
    return html`<p>You will come straight back.</p>${form("visit", method, button)}`;
  }
  const contact = html`<strong>${state.offer.contacts[method]}</strong>`;
  if (!hasCodeFrom(stepUp, safeFactors(situation, method)[0])) {
    return html`<p>We will send it to ${contact}.</p>${form("send", method, html`<button>Send the code</button>`)}`;
  }
  const mayResend = (state.starts[method]?.length ?? 0) < MAX_STARTS;
  return html`<p>Enter the latest code that we sent to ${contact}.</p>${codeForm(method)}
${mayResend && form("send", method, html`<button class="quiet">Send a new code</button>`)}`;
}

export function form(step: string, method: Method | undefined, controls: Markup): Markup {
  return html`<form method="post"><input type="hidden" name="step" value="${step}">
${method && html`<input type="hidden" name="method" value="${method}">`}${controls}</form>`;
}

function codeForm(method: Method): Markup {
  const controls = html`<label for="code">Code</label>
<input id="code" name="code" inputmode="numeric" autocomplete="one-time-code" maxlength="32" spellcheck="false"
 required autofocus aria-describedby="problem"><button>Confirm</button>`;
  return form("check", method, controls);
}
