import { AssayError, quote } from "../errors.js";
import type { Draft, FieldName } from "./event.js";
import { FIELD_NAMES, FIELDS, isFieldName } from "./fields.js";
import { isObject } from "./json.js";
import { suggest } from "./suggest.js";

/** The types that report on an earlier event, and what each needs beyond its type. */
const REPORT_NEEDS = new Map<string, readonly FieldName[]>([
  ["outcome", ["ref", "outcome"]],
  ["label", ["label"]],
  ["dispute", []],
  ["fraud_warning", []],
  ["step_up", ["ref", "success"]],
]);

/** These can come months after their payment, which may be from before our history. */
const MAY_LACK_SUBJECT = new Set(["dispute", "fraud_warning", "refund"]);

export function mayLackSubject(type: string | undefined): boolean {
  return type !== undefined && MAY_LACK_SUBJECT.has(type);
}

export function isReport(type: string): boolean {
  return REPORT_NEEDS.has(type);
}

export function fieldError(field: string, message: string): AssayError {
  return new AssayError("invalid_event", message, { field });
}

export function readField(name: FieldName, value: unknown): unknown {
  const result = FIELDS[name].read(value);
  if (result === null) throw fieldError(name, `"${name}" must be ${FIELDS[name].expected}.`);
  return result;
}

/** Checks a caller's event and brings each field to its stored form. A null field counts as absent. */
export function readEvent(input: unknown): Draft {
  if (!isObject(input)) throw new AssayError("invalid_event", "An event must be a JSON object.");
  const fields: Record<string, unknown> = {};
  for (const name in input) {
    if (!isFieldName(name)) {
      const hint = suggest(name, FIELD_NAMES) || ' Put your own fields in "metadata".';
      throw fieldError(name.slice(0, 100), `Unknown field ${quote(name)}.${hint}`);
    }
    const value = input[name];
    if (value !== null && value !== undefined) fields[name] = readField(name, value);
  }
  return checkDraft(fields);
}

/** Checks the rules that span fields, each of which has been through `readField`. */
export function checkDraft(fields: Record<string, unknown>): Draft {
  const draft = fields as unknown as Draft;
  if (draft.type === undefined) throw fieldError("type", '"type" is required, such as "payment" or "login".');
  const needs = REPORT_NEEDS.get(draft.type);
  const absent = needs?.find((name) => draft[name] === undefined);
  if (absent) throw fieldError(absent, `An event of type "${draft.type}" needs "${absent}".`);
  if (draft.outcome !== undefined && draft.type !== "outcome") throw misplaced("outcome");
  if ((needs === undefined || draft.type === "step_up") && draft.label !== undefined) throw misplaced("label");
  if (draft.type === "refund") checkRefund(draft);
  else if (draft.type === "fraud_warning") draft.label ??= "fraud";
  else if (needs === undefined && draft.ref !== undefined) {
    throw fieldError("ref", '"ref" belongs on an outcome, a label, a dispute, a fraud warning, a refund or a step-up.');
  }
  return draft;
}

function checkRefund({ amount, ref }: Draft): void {
  if (amount === 0 || (amount === undefined && ref === undefined)) {
    throw fieldError("amount", 'A refund needs an "amount" above zero, or only the "ref" of what it returns in full.');
  }
}

function misplaced(field: "outcome" | "label"): AssayError {
  return fieldError(
    field,
    `"${field}" is known only afterwards. Send it as an event of type "${field}", with this event's id in "ref".`,
  );
}
