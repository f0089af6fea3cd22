import type { JsonObject } from "../event/json.js";
import { formatTime } from "../event/time.js";
import { newId } from "../ids.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import type { Channel } from "./channel.js";
import type { Notice } from "./notice.js";
import type { Attempt, DeliveryView } from "./schemas.js";
import { type DeliveryType, TEST_TYPE } from "./terms.js";

export const DELIVERY_PREFIX = "msg";
export const NOTICE_PREFIX = "notice";

export type Delivery = Tables["deliveries"];
export type Recipient = Pick<Channel, "id" | "kind">;

/** A notice as it is kept: `data` only if a webhook gets it. */
export type Content = Omit<Notice, "data"> & { data?: JsonObject };

/** Only adds rows, since the change may be a group of decisions. */
export function enqueue(
  { writes, now }: Change,
  { id: organization, surroundings }: Organization,
  { type, notice }: { type: DeliveryType; notice: Notice },
  recipients: readonly Recipient[],
): Delivery[] {
  const { title, facts, path, link } = notice;
  const forWebhooks = recipients.some(({ kind }) => kind === "webhook") && {
    data: notice.data,
    secrets: notice.secrets,
  };
  const notice_id = newId(NOTICE_PREFIX, now);
  const content = surroundings.vault.seal(
    JSON.stringify({ title, facts, path, link, ...forWebhooks } satisfies Content),
  );
  writes.insert("notices", { id: notice_id, organization, content });
  return recipients.map((recipient) => {
    const delivery: Delivery = {
      id: newId(DELIVERY_PREFIX, now),
      organization,
      channel_id: recipient.id,
      notice_id,
      type,
      status: "pending",
      created_at: now,
      // Someone waits for a test, so it passes any backlog.
      due_at: type === TEST_TYPE ? 0 : now,
      failures: 0,
      attempts: null,
    };
    writes.insert("deliveries", delivery);
    return delivery;
  });
}

/** By the notice's id, still sealed. */
export async function noticesOf(database: Database, deliveries: readonly Delivery[]): Promise<Map<string, string>> {
  const ids = deliveries.map(({ notice_id }) => notice_id);
  const rows = await database.selectFrom("notices").select(["id", "content"]).where("id", "in", ids).execute();
  return new Map(rows.map(({ id, content }) => [id, content]));
}

export function openNotice({ surroundings }: Organization, sealed: string | undefined): Content {
  if (sealed === undefined) throw new Error("The notice is no longer kept.");
  return JSON.parse(surroundings.vault.open(sealed));
}

export function attemptsOf({ surroundings }: Organization, { attempts }: Delivery): Attempt[] {
  return attempts === null ? [] : JSON.parse(surroundings.vault.open(attempts));
}

export function presentDelivery(organization: Organization, delivery: Delivery): DeliveryView {
  const { id, channel_id, type, status, created_at, due_at } = delivery;
  return {
    id,
    channel_id,
    type,
    status,
    created_at: formatTime(created_at),
    next_attempt_at: due_at === null ? null : formatTime(Math.max(due_at, created_at)),
    attempts: attemptsOf(organization, delivery),
  };
}
