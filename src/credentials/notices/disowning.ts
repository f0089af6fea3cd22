import type { Alert, EntityName } from "../../event/measures.js";
import { formatTime } from "../../event/time.js";
import type { Notifier } from "../../notifications/notice.js";
import type { Organization } from "../../organizations/organization.js";
import { PRINCIPAL_ACTOR } from "../../review/actors.js";
import { Docket } from "../../review/cases/docket.js";
import { columnsOf, type DeskParts, deskLock } from "../../review/desk.js";
import type { Labeller } from "../../review/labels.js";
import { standingOf } from "../../review/restrictions/memory.js";
import { asOf } from "../../review/restrictions/records.js";
import { Restricting } from "../../review/restrictions/restricting.js";
import { DISOWNED } from "../../review/terms.js";
import type { Change } from "../../store/change.js";
import { chargeOf } from "../evidence/charges.js";
import type { Purchase } from "../evidence/purchases.js";
import { boughtIn, purchaseNotice, summaryOf } from "./describing.js";
import { type Reach, reachOf } from "./reach.js";
import { noticeOf, type PurchaseNotice, updateNotice } from "./records.js";

/** Whoever sends events can read it, so it tells nothing of the purchase. */
const STOP_REASON = "The principal has disowned a purchase by this agent";

/**
 * Acts on "this wasn't me", once. The reservation stays as it is: the charge may be under way, and a release would
 * hand the budget back to whoever misused it.
 */
export function disown(
  { lane, notifier, labeller }: DeskParts & { labeller: Labeller },
  organization: Organization,
  purchase: Purchase,
): Promise<PurchaseNotice> {
  const { sequence } = purchase;
  return labeller.around(organization, (addLabel) =>
    lane.run(
      async (change) => {
        const { database, now } = change;
        const notice = (await noticeOf(database, organization, sequence)) as PurchaseNotice;
        if (notice.disowned_at !== null) return notice;
        const reach = await reachOf(database, organization, purchase);
        const restriction_ids = await stopAgent(change, organization, reach, notifier);
        const case_id = await fileAlert(change, organization, { purchase, reach }, notifier);
        const charge_id = (await chargeOf(database, organization, purchase))?.id ?? null;
        // A shop in monitor mode sells to a restricted agent too.
        const hasStopped = restriction_ids.length > 0 && purchase.presented?.evidence.mode !== "monitor";
        const answer = { disowned_at: now, has_stopped: Number(hasStopped) };
        updateNotice(change, notice, answer);
        addLabel(change, { disowned: sequence, sparesAgent: reach.sharedAgent !== undefined });
        organization.audit.recordAct(change, "purchase.disowned", PRINCIPAL_ACTOR, { sequence, case_id });
        const more = { disowned_at: formatTime(now), charge_id, case_id, restriction_ids };
        notifier.notify(change, organization, "purchase.disowned", () =>
          purchaseNotice(boughtIn(purchase), "Disowned by its principal", more),
        );
        return { ...notice, ...answer };
      },
      [deskLock(organization.id)],
    ),
  );
}

/** Resolves to the ids of the restrictions. One that an earlier purchase set serves again, so one lifting ends it. */
async function stopAgent(
  change: Change,
  organization: Organization,
  { entities, sharedAgent: agent }: Reach,
  notifier: Notifier,
): Promise<string[]> {
  const restricting = await Restricting.begin(change, organization, notifier);
  const ids: string[] = [];
  for (const entity of entities) {
    const like = { ...columnsOf(organization, entity), code: DISOWNED, created_by: PRINCIPAL_ACTOR };
    const rows = await change.database
      .selectFrom("restrictions")
      .selectAll()
      .where((row) => row.and(like))
      .execute();
    const inForce = rows.find(
      (row) =>
        asOf(row, change.now).status === "active" && standingOf(row, organization.surroundings.vault).agent === agent,
    );
    const terms = { code: DISOWNED, reason: STOP_REASON, action: "block", types: null, until: Infinity } as const;
    ids.push((inForce ?? (await restricting.set({ entity, agent, ...terms }, PRINCIPAL_ACTOR))).id);
  }
  return ids;
}

/** Resolves to the id of the case that it opened or joined. */
async function fileAlert(
  change: Change,
  organization: Organization,
  { purchase, reach }: { purchase: Purchase; reach: Reach },
  notifier: Notifier,
): Promise<string> {
  const { sequence, event } = purchase;
  // A payment without an agent came with credentials, and so has a merchant.
  const kind = event.agent === undefined ? "merchant" : "agent";
  const entity: EntityName = reach.entities[0] ?? { kind, id: event[kind] as string };
  const detail = `The principal says that the purchase of ${summaryOf(boughtIn(purchase)).what} was not theirs`;
  const alert: Alert = { code: DISOWNED, entity, severity: "high", trigger: true, detail };
  const docket = await Docket.begin(change, organization);
  const row = docket.raise(alert, { sequence, place: -1, time: change.now });
  row.detail = organization.surroundings.vault.seal(detail);
  await docket.findOngoing([row]);
  const ongoing = docket.caseOf(row);
  if (ongoing === undefined) await docket.prepareOpening([row]);
  else docket.join(ongoing, row);
  const { id } = ongoing ?? docket.open(alert, row);
  docket.store(notifier);
  return id;
}
