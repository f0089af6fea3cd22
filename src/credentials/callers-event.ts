import { AssayError, quote, refusal } from "../errors.js";
import type { Draft, FieldName } from "../event/event.js";
import { readEvent } from "../event/read-event.js";

/**
 * Reads a request's `event`: what its caller knows beside the credentials.
 * @param taken the fields that it may not have
 */
export function readCallersEvent(
  event: Record<string, unknown>,
  taken: readonly FieldName[],
  ours: Partial<Record<FieldName, unknown>>,
): Draft {
  const given = taken.find((name) => event[name] !== undefined);
  if (given !== undefined) throw refusal(`event.${given}`, "is not yours to give here");
  try {
    return readEvent({ ...event, ...ours });
  } catch (error) {
    if (!(error instanceof AssayError)) throw error;
    throw new AssayError("invalid_request", `In ${quote("event")}: ${error.message}`, {
      field: `event.${error.details.field}`,
    });
  }
}
