import { describeMandates, type View } from "../../agents/store/describing.js";
import { mandatesOf } from "../../agents/store/queries.js";
import { isObject, type Json } from "../../event/json.js";
import type { Purchase } from "./purchases.js";
import type { PackageJson } from "./schemas.js";

type Grant = NonNullable<PackageJson["grant"]>;

/** Credentials keep their own shapes, and any of them may be absent. */
export function valueAt(value: unknown, ...path: string[]): Json | undefined {
  return path.reduce((each, name) => (isObject(each) ? each[name] : undefined), value) as Json | undefined;
}

export function textAt(value: unknown, ...path: string[]): string | null {
  const found = valueAt(value, ...path);
  return typeof found === "string" ? found : null;
}

/** The right to spend that a purchase rested on. Null for one on an agent's own limits, or with no right at all. */
export async function grantOf(view: View, { event, facts, presented }: Purchase): Promise<Grant | null> {
  const kind = facts.registered?.payment_authority as Grant["kind"] | undefined;
  const shown = presented?.evidence.credentials;
  if (kind === "token") {
    const [id, granted_at] = [textAt(shown, kind, "grant", "id"), textAt(shown, kind, "grant", "granted_at")];
    return { kind, id, granted_at, terms: valueAt(shown, kind, "authorization_details") ?? null };
  }
  if (!facts.registered?.mandate_registered) {
    return kind === undefined ? null : { kind, id: event.mandate ?? null, granted_at: null, terms: null };
  }
  const rows = await mandatesOf(view.database, view.organization)
    .where("id", "=", event.mandate as string)
    .execute();
  const [mandate] = await describeMandates(view, rows);
  if (mandate === undefined) return null;
  // What is drawn on it today tells of other purchases.
  const { id, created_at, status: _, reserved: _r, spent: _s, remaining: _m, uses: _u, ...terms } = mandate;
  return { kind: "registered_mandate", id, granted_at: created_at, terms };
}
