import { type TOptional, type TString, Type } from "@sinclair/typebox";
import { AssayError, messageOf } from "../errors.js";
import { protectField } from "../event/card-number.js";
import { ENTITY_KINDS, type EntityKind, type FieldName } from "../event/event.js";
import type { EntityName } from "../event/measures.js";
import { readField } from "../event/read-event.js";
import type { Organization } from "../organizations/organization.js";

/** A query parameter for each kind of entity, as in `card=c1`. */
export const ENTITY_QUERY = Object.fromEntries(
  ENTITY_KINDS.map((kind) => [kind, Type.Optional(Type.String({ description: "text, given once" }))]),
) as Record<EntityKind, TOptional<TString>>;

/** The value as an event's field would be stored, so that `A@B.example` finds `a@b.example`, and a number its card. */
export function asStored({ surroundings }: Organization, field: FieldName, value: string): string {
  try {
    return protectField(field, readField(field, value) as string, surroundings.vault.token);
  } catch (error) {
    throw new AssayError("invalid_request", messageOf(error), { field });
  }
}

export function entitiesIn(organization: Organization, query: Partial<Record<EntityKind, string>>): EntityName[] {
  return ENTITY_KINDS.flatMap((kind) => {
    const id = query[kind];
    return id === undefined ? [] : { kind, id: asStored(organization, kind, id) };
  });
}
