import { type Press, TIMED_KEYS, writeTyping } from "../../src/event/browser-value.js";
import { medianOf } from "./median.js";

const MARK = "data-assay-typing";
const SHAPE = /^[\w-]{1,32}$/;
const STILL_DOWN = -1;
/** No finger is quicker. */
const MIN_HOLD_MS = 10;
/** A form's sending asks twice. Much later it is for another event, where the sample would pass for a thief's copy. */
const REPEATABLE_MS = 30_000;

interface Run {
  field: HTMLInputElement;
  shape: string;
  presses: Press[];
  collectedAt?: number;
}

/** Times the first keys of a field. It reads how much the field holds, and never what. */
export class Typing {
  /** The latest is last. */
  private runs: Run[] = [];
  /** Presses overlap, so each is known by its key until that comes up. */
  private readonly down = new Map<string, Press>();

  press(event: KeyboardEvent, field: HTMLInputElement): void {
    const shape = shapeOf(field);
    const isShortcut = (event.ctrlKey || event.metaKey) && !event.getModifierState("AltGraph");
    if (shape === undefined || event.key?.length !== 1 || isShortcut || event.repeat) return;
    const { length } = field.value;
    const others = this.runs.filter((run) => run.field !== field);
    const startsOver = length === 0 || (field.selectionStart === 0 && field.selectionEnd === length);
    if (startsOver) this.runs = [...others.slice(-3), { field, shape, presses: [] }];
    const presses = this.runs.find((run) => run.field === field)?.presses;
    if (presses === undefined || (presses.length === TIMED_KEYS && length >= TIMED_KEYS)) return;
    // After a correction or a paste, the timings are no longer those of the usual text.
    if (!startsOver && length !== presses.length) {
      this.runs = others;
      return;
    }
    const press = { downAt: event.timeStamp, upAt: STILL_DOWN };
    presses.push(press);
    this.down.set(event.code, press);
  }

  release({ code, timeStamp }: KeyboardEvent): void {
    const press = this.down.get(code);
    this.down.delete(code);
    if (press !== undefined) press.upAt = timeStamp;
  }

  /** The sample of a field that the page marked, or else of the last one typed in. */
  result(): { sample?: string; isInstant?: boolean } {
    const whole = this.runs.filter(
      ({ presses }) => presses.length === TIMED_KEYS && presses.every(({ upAt }) => upAt !== STILL_DOWN),
    );
    const now = Date.now();
    for (const run of whole) run.collectedAt ??= now;
    const fresh = whole.filter(({ collectedAt = now }) => now - collectedAt <= REPEATABLE_MS);
    const run = fresh.filter(({ field }) => field.hasAttribute(MARK)).pop() ?? fresh.pop();
    if (run === undefined) return {};
    const { shape, presses } = run;
    // A keyboard on a screen reports no true hold times, and has a rhythm of its own.
    if (matchMedia("(pointer: coarse)").matches) return { sample: writeTyping(`${shape}.touch`, presses) };
    const isInstant = medianOf(presses.map(({ downAt, upAt }) => upAt - downAt)) < MIN_HOLD_MS;
    return isInstant ? { isInstant } : { sample: writeTyping(shape, presses) };
  }
}

/**
 * A rhythm narrows down the keys. So unless the page marks a field, only a sign-in name is timed, which the event
 * carries anyway.
 */
function shapeOf(field: HTMLInputElement): string | undefined {
  const mark = field.getAttribute(MARK);
  if (field.type === "password") return mark === null ? undefined : "password";
  if (mark !== null) return SHAPE.test(mark) ? mark : "field";
  const isName =
    field.type === "email" ||
    /\b(?:username|email)\b/i.test(field.getAttribute("autocomplete") ?? "") ||
    /^(?:user|username|login|email)$/i.test(field.name);
  return isName ? "name" : undefined;
}
