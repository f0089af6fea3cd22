// The script for an application's pages. It makes no request: the application passes its value on.
import { BROWSER_KEY, writeBrowserValue } from "../../src/event/browser-value.js";
import { Pointer } from "./pointer.js";
import { DEVICE_KEY, deviceId, keep, OPT_OUT_KEY, recall } from "./storage.js";
import { Typing } from "./typing.js";

const OFF = '[data-assay="off"]';
const FIELD = `input[name="${BROWSER_KEY}"]`;

let typing = new Typing();
let pointer = new Pointer();
let hasOptedOut = recall(OPT_OUT_KEY) !== undefined;

function isOptedOut(): boolean {
  return hasOptedOut || ("globalPrivacyControl" in navigator && navigator.globalPrivacyControl === true);
}

/** Only the choice itself is kept. */
function optOut(): void {
  hasOptedOut = true;
  forget();
  keep(OPT_OUT_KEY, "1");
}

function optIn(): void {
  hasOptedOut = false;
  keep(OPT_OUT_KEY);
}

/** The value for an event's `metadata.assay_browser`. It is empty for a user or a page that has opted out. */
function collect(): string {
  if (isOptedOut() || (document.body ?? document.documentElement).closest(OFF) !== null) return "";
  const { sample, isInstant } = typing.result();
  const hints = [
    navigator.webdriver && "webdriver",
    navigator.userAgent.includes("HeadlessChrome") && "headless",
    isInstant && "instant_keys",
  ];
  const automation = hints.filter(Boolean).join();
  return writeBrowserValue({ device: deviceId(), automation, typing: sample, pointer: pointer.sample() });
}

function forget(): void {
  typing = new Typing();
  pointer = new Pointer();
  keep(DEVICE_KEY);
  for (const field of document.querySelectorAll<HTMLInputElement>(FIELD)) field.value = "";
}

function valueFor(form: Element): string {
  return form.closest(OFF) === null ? collect() : "";
}

/** Hears the user's own input before the page can stop it. Password managers send events too. */
function listen<Type extends keyof WindowEventMap>(
  type: Type,
  hear: (event: WindowEventMap[Type], target: Element) => void,
): void {
  const listener = (event: WindowEventMap[Type]): void => {
    if (!event.isTrusted || isOptedOut()) return;
    // The path, unlike `closest`, leads out of a shadow tree.
    const path = event.composedPath().filter((step) => step instanceof Element);
    if (path[0] !== undefined && !path.some((element) => element.matches(OFF))) hear(event, path[0]);
  };
  addEventListener(type, listener, { capture: true, passive: true });
}

listen("keydown", (event, target) => target instanceof HTMLInputElement && typing.press(event, target));
listen("pointermove", (event) => event.pointerType === "mouse" && pointer.move(event));
listen("pointerdown", (event) => event.pointerType === "mouse" && pointer.press(event));
listen("pointerup", (event) => event.pointerType === "mouse" && pointer.release(event));
// By then the focus may have moved on to a field that is off.
addEventListener("keyup", (event) => event.isTrusted && typing.release(event), true);

// Only a form that has the field gets the value, since another may post to somebody else.
addEventListener(
  "submit",
  ({ target }) => {
    if (!(target instanceof HTMLFormElement)) return;
    for (const field of target.querySelectorAll<HTMLInputElement>(FIELD)) field.value = valueFor(target);
  },
  true,
);
// `form.submit()` and `new FormData(form)` send no submit event.
addEventListener(
  "formdata",
  (event) => {
    const { formData, target } = event as FormDataEvent;
    if (formData.has(BROWSER_KEY)) formData.set(BROWSER_KEY, valueFor(target as Element));
  },
  true,
);

// The user may choose in another tab.
addEventListener("storage", ({ key, newValue }) => {
  if (key !== OPT_OUT_KEY) return;
  hasOptedOut = newValue !== null;
  if (hasOptedOut) forget();
});

if (isOptedOut()) forget();
Object.assign(window, { assay: { collect, optOut, optIn, isOptedOut } });
