import { useEffect, useRef } from "react";

export interface Shortcut {
  /** Each is a key as `KeyboardEvent.key` names it, two in turn as in "g d", or "mod+k". The help shows the first. */
  keys: readonly string[];
  label: string;
  run(): void;
  /** Whether holding the key down repeats it. */
  repeats?: boolean;
}

interface Group {
  title: string;
  shortcuts: readonly Shortcut[];
}

const PREFIX = "g";
const TYPING = "input:not([type=checkbox]), textarea, select";

const groups = new Set<{ current: Group }>();
let isPrefixed = false;

/** The keys work, and the help lists them, while the component is on the page. */
export function useShortcuts(title: string, shortcuts: readonly Shortcut[]): void {
  const group = useRef({ title, shortcuts });
  group.current = { title, shortcuts };
  useEffect(() => {
    groups.add(group);
    return () => void groups.delete(group);
  }, []);
}

export function activeShortcuts(): Group[] {
  return [...groups].map(({ current }) => current).filter(({ shortcuts }) => shortcuts.length > 0);
}

export function isDialogOpen(): boolean {
  return document.querySelector("dialog[open]") !== null;
}

/** Undefined where the key belongs to the browser, or to the element that has the focus. */
function keyOf({ key, ctrlKey, metaKey, altKey, target }: KeyboardEvent): string | undefined {
  if (altKey || isDialogOpen() || !(target instanceof Element)) return undefined;
  if (ctrlKey || metaKey) return `mod+${key}`;
  if (target.matches(TYPING) || (key === "Enter" && target.matches("a, button, summary"))) return undefined;
  return key;
}

addEventListener("keydown", (event) => {
  const { target } = event;
  // Hands the keyboard back to the shortcuts.
  if (event.key === "Escape" && !isDialogOpen() && target instanceof HTMLElement && target.matches(TYPING))
    target.blur();
  const key = keyOf(event);
  if (key === undefined) return;
  const pressed = isPrefixed ? `${PREFIX} ${key}` : key;
  isPrefixed = pressed === PREFIX;
  const shortcut = activeShortcuts()
    .flatMap(({ shortcuts }) => shortcuts)
    .find(({ keys }) => keys.includes(pressed));
  if (shortcut === undefined) return;
  event.preventDefault();
  if (!event.repeat || shortcut.repeats) shortcut.run();
});
