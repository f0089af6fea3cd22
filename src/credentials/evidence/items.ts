import type { JsonObject } from "../../event/json.js";
import { oneLine } from "../../notifications/senders/message.js";
import type { Organization } from "../../organizations/organization.js";
import { withoutCardNumbers } from "../../review/desk.js";

const MAX_ITEMS = 20;
const MAX_NAME_LENGTH = 100;
/** Leaves room to see a card number that starts before the cut. */
const SCANNED_LENGTH = 2 * MAX_NAME_LENGTH;

export interface Item extends JsonObject {
  name: string;
  quantity: number;
}

/** The first lines of a cart, as they are kept for a dispute and shown to the buyer. */
export function itemsOf(
  organization: Organization,
  lines: readonly { id: string; title?: string | undefined; quantity: number }[] = [],
): Item[] {
  return lines.slice(0, MAX_ITEMS).map(({ id, title, quantity }) => ({
    name: oneLine(withoutCardNumbers(organization, (title || id).slice(0, SCANNED_LENGTH)), MAX_NAME_LENGTH),
    quantity,
  }));
}

/** A way in that knows the cart keeps them under `items`. */
export function itemsIn(evidence: JsonObject | undefined): Item[] {
  return (evidence?.items ?? []) as Item[];
}
