import { money } from "../../agents/checks/checks.js";
import { agentsOf } from "../../agents/store/queries.js";
import { eventToJson } from "../../event/event.js";
import { formatTime } from "../../event/time.js";
import type { Notice } from "../../notifications/notice.js";
import { oneLine } from "../../notifications/senders/message.js";
import type { Organization } from "../../organizations/organization.js";
import type { Database } from "../../store/store.js";
import { type Item, itemsIn } from "../evidence/items.js";
import type { Purchase } from "../evidence/purchases.js";

const MAX_NAME_LENGTH = 100;
const MAX_VALUE_LENGTH = 300;

/** What a notice tells of a purchase. */
export interface Bought extends Pick<Purchase, "sequence" | "event" | "facts" | "receivedAt"> {
  items: readonly Item[];
}

/** Each text is one short line, and still needs its medium's escaping. */
export interface Summary {
  /** Such as "49.99 USD at shop.example". */
  what: string;
  facts: [label: string, value: string][];
}

export function boughtIn(purchase: Purchase): Bought {
  return { ...purchase, items: itemsIn(purchase.presented?.evidence) };
}

export function summaryOf({ event, receivedAt, items }: Bought, agentName = event.agent): Summary {
  const { id, amount = 0, currency = "", merchant = event.payee, reason } = event;
  const price = money(amount, currency);
  const facts: [string, string | undefined][] = [
    ["Amount", price],
    ["Merchant", merchant],
    ["Time", `${formatTime(receivedAt).slice(0, 16).replace("T", " ")} UTC`],
    ...items.map(({ name, quantity }): [string, string] => ["Item", `${quantity} × ${name}`]),
    ["Agent", agentName],
    ["The agent's reason", reason],
    ["Reference", id],
  ];
  return {
    what: merchant === undefined ? price : `${price} at ${oneLine(merchant, MAX_NAME_LENGTH)}`,
    facts: facts.flatMap(([label, value]) => (value === undefined ? [] : [[label, oneLine(value, MAX_VALUE_LENGTH)]])),
  };
}

/** For the principal, who knows a registered agent by its name. */
export async function namedSummary(
  database: Database,
  organization: Organization,
  purchase: Purchase,
): Promise<Summary> {
  const agent = await agentsOf(database, organization)
    .where("id", "=", purchase.event.agent ?? "")
    .executeTakeFirst();
  return summaryOf(boughtIn(purchase), agent && organization.surroundings.vault.open(agent.name));
}

export function purchaseNotice(bought: Bought, happened: string, more: Notice["data"]): Notice {
  const { id, amount = null, currency = null, merchant, payee, agent = null, user = null } = eventToJson(bought.event);
  const { what, facts } = summaryOf(bought);
  return {
    data: {
      id,
      time: formatTime(bought.receivedAt),
      amount,
      currency,
      merchant: merchant ?? payee ?? null,
      items: [...bought.items],
      reason: bought.event.reason ?? null,
      agent_id: agent,
      principal_id: (bought.facts.registered?.agent_principal as string | undefined) ?? null,
      user,
      ...more,
    },
    title: `${happened}: ${what}`,
    facts,
    path: `/decisions/${encodeURIComponent(id)}`,
  };
}
