import { AssayError, quote } from "../../errors.js";
import type { Reading } from "./row-mapper.js";

/** Fewer negative amounts than this say nothing of a file's habit, unless its refunds have a type. */
const MANY_NEGATIVES = 5;

/** On a statement it is the payments that are negative, and as refunds they would all pass unjudged. */
export function requireUsualSigns(file: string, { layout, amounts }: Reading): void {
  for (const [column, { signs }] of layout.options.negative ? [] : amounts) {
    const { negative, positive } = signs;
    if (negative <= positive || negative < (positive === 0 || layout.has("type") ? 2 : MANY_NEGATIVES)) continue;
    const finding = `${negative} of the ${negative + positive} amounts in ${quote(column)} are negative.`;
    const remedy = "Give --negative payment if those are the payments, or --negative refund if they are refunds.";
    throw new AssayError("invalid_file", `${file}: ${finding} ${remedy}`);
  }
}
