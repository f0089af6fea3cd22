/** Runs in the browser. It has a form's passkey made or used, and posts the answer. All else works without scripts. */
export const PASSKEY_SCRIPT = `
const form = document.querySelector("form[data-passkey]");
const problem = document.getElementById("problem");
const bytes = (text) => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (c) => c.charCodeAt(0));
const text = (buffer) =>
  btoa(String.fromCharCode(...new Uint8Array(buffer))).replace(/[+]/g, "-").replace(/[/]/g, "_").replace(/=/g, "");
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  problem.textContent = "";
  const publicKey = JSON.parse(form.dataset.passkey);
  const { user, allowCredentials = [], excludeCredentials = [] } = publicKey;
  publicKey.challenge = bytes(publicKey.challenge);
  for (const each of [...(user ? [user] : []), ...allowCredentials, ...excludeCredentials]) each.id = bytes(each.id);
  try {
    const { id, type, response: given } = await navigator.credentials[user ? "create" : "get"]({ publicKey });
    const response = { transports: given.getTransports?.() };
    for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature"]) {
      if (given[name]) response[name] = text(given[name]);
    }
    form.elements.answer.value = JSON.stringify({ id, rawId: id, type, response, clientExtensionResults: {} });
    form.submit();
  } catch (error) {
    if (!window.PublicKeyCredential) problem.textContent = "This browser cannot use passkeys.";
    else if (error.name === "InvalidStateError") problem.textContent = "This device already has your passkey.";
    else problem.textContent = "Your device did not finish. You can try again.";
  }
});
`;
