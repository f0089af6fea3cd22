import { AssayError, quote } from "../../errors.js";
import type { Draft } from "../../event/event.js";
import { isFieldName } from "../../event/fields.js";
import { isObject } from "../../event/json.js";
import { readEvent, readField } from "../../event/read-event.js";
import { suggest } from "../../event/suggest.js";
import { checked } from "../../http/schemas.js";
import { ALIASES, OwnFields, type OwnFieldsJson, RiskRequestSchema } from "./schemas.js";
import { snapshotUrlOf } from "./snapshot.js";

const TYPES = ["signing", "login", "account_change"];

export interface RiskRequest {
  draft: Draft;
  returnUrl: string | undefined;
}

/** Turns the body of `/v1/risk` into an event. A null field counts as absent, as in an event. */
export function readRiskRequest(body: unknown): RiskRequest {
  if (!isObject(body)) throw new AssayError("invalid_request", "The body must be a JSON object.");
  const fields: Record<string, unknown> = {};
  const own: Record<string, unknown> = {};
  for (const [given, value] of Object.entries(body)) {
    if (value === null) continue;
    const name = Object.hasOwn(ALIASES, given) ? ALIASES[given as keyof typeof ALIASES] : given;
    if (Object.hasOwn(OwnFields.properties, name)) own[name] = value;
    else if (!isFieldName(name)) throw unknownField(name);
    else if ((fields[name] ?? value) !== value) throw fault(given, `"${name}" and "${name}_id" must not differ.`);
    else fields[name] = value;
  }
  const { return_url: returnUrl, ...ofDocument } = checked(OwnFields, own) as OwnFieldsJson;
  const draft = readEvent({ type: "signing", ...fields });
  if (Object.keys(ofDocument).length > 0) {
    draft.metadata = readField("metadata", { ...draft.metadata, ...ofDocument }) as Draft["metadata"];
  }
  checkParts(draft);
  // Logins and registered agents know the same person as a user.
  draft.user ??= draft.signer;
  return { draft, returnUrl };
}

function checkParts({ type, user, signer, document, metadata }: Draft): void {
  if (!TYPES.includes(type)) throw fault("type", `"type" must be one of ${TYPES.join(", ")}.`);
  if ((signer ?? user) === undefined) throw fault("signer_id", '"signer_id" is required.');
  if (type === "signing" && document === undefined) throw fault("document_id", '"document_id" is required.');
  if (metadata?.snapshot_url !== undefined && snapshotUrlOf(metadata) === undefined) {
    throw fault("snapshot_url", '"snapshot_url" must start with https:// or http://, and hold no user name.');
  }
}

function unknownField(name: string): AssayError {
  const hint = suggest(name, Object.keys(RiskRequestSchema.properties)) || ' Put your own fields in "metadata".';
  return fault(name.slice(0, 100), `Unknown field ${quote(name)}.${hint}`);
}

function fault(field: string, message: string): AssayError {
  return new AssayError("invalid_request", message, { field });
}
