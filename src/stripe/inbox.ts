import { findLogged, type Logged } from "../decisions/event-log.js";
import type { Decision } from "../engine/decision.js";
import { AssayError } from "../errors.js";
import { refuseFuture } from "../event/complete-event.js";
import { type Draft, type Event, type EventJson, eventFromJson, eventToJson } from "../event/event.js";
import { MINUTE_MS } from "../event/time.js";
import type { Organization } from "../organizations/organization.js";
import type { Service } from "../server/service.js";
import { standsInForCharge } from "./charges.js";
import { foldCharge, purchaseOf } from "./purchases.js";

const WAITING_INTENTS = "stripe.intents";
const CHARGE_WAIT_MS = MINUTE_MS;

type Parts = Pick<Service, "lane" | "intake" | "outbox" | "organizations">;

/** Takes in Stripe's events, which come at least once and in any order, so that each counts once. */
export class Inbox {
  constructor(private readonly parts: Parts) {
    parts.outbox.handle(WAITING_INTENTS, async ({ organization: id, payload }) => {
      const organization = await parts.organizations.find(id, parts.lane);
      const events = JSON.parse(organization.surroundings.vault.open(payload as string)) as EventJson[];
      await this.decideNew(organization, events.map(eventFromJson));
    });
  }

  /**
   * Resolves once the events are durable. An intent waits for its charge, and counts only if that does not come.
   * @param riskScore Radar's, if the events are a charge's
   */
  async take(
    organization: Organization,
    events: readonly Event[],
    riskScore: number | undefined,
  ): Promise<{ status: "taken" | "waiting"; ids: string[] }> {
    const { lane, outbox } = this.parts;
    const standIn = events.find(standsInForCharge);
    if (standIn === undefined || (await this.logged(organization, [standIn.id])).length > 0) {
      return { status: "taken", ids: await this.decideNew(organization, events, riskScore) };
    }
    for (const event of events) refuseFuture(event, lane.clock());
    const sealed = organization.surroundings.vault.seal(JSON.stringify(events.map(eventToJson)));
    await lane.runBesidePeers((change) => outbox.add(change, organization.id, WAITING_INTENTS, sealed, CHARGE_WAIT_MS));
    return { status: "waiting", ids: events.map(({ id }) => id) };
  }

  /** Resolves to the ids of the events that stand for them. */
  private async decideNew(organization: Organization, events: readonly Event[], riskScore?: number): Promise<string[]> {
    const ids: string[] = [];
    let rest = events;
    for (const charge of events.filter(({ type }) => type === "payment")) {
      if ((await this.logged(organization, [charge.id])).length > 0) continue;
      refuseFuture(charge, this.parts.lane.clock());
      const outcome = events.find(({ type, ref }) => type === "outcome" && ref === charge.id);
      const folded = await foldCharge(this.parts, organization, { charge, outcome: outcome?.outcome, riskScore });
      if (folded === undefined) continue;
      const { id } = folded.purchase.event;
      const kept = rest.filter((each) => each !== charge && (folded.keepsOutcome || each !== outcome));
      rest = kept.map((each) => (each.ref === charge.id ? { ...each, ref: id } : each));
      if (folded.recordedAs === undefined) continue;
      ids.push(folded.recordedAs);
      await this.matchEarlyReports(organization, charge.id, id);
    }
    await this.decideEach(organization, rest);
    return [...ids, ...rest.map(({ id }) => id)];
  }

  private async decideEach(organization: Organization, events: readonly Event[]): Promise<void> {
    for (const given of events) {
      const event =
        given.ref === undefined
          ? given
          : { ...given, ref: (await this.paymentNamed(organization, given.ref)) ?? given.ref };
      const { warnings } = await this.decideOnce(organization, event);
      // Also on a repeat, since the first delivery may have failed just after its decision.
      if (event.type === "payment") await this.matchEarlyReports(organization, event.id);
      else if (given.ref !== undefined && warnings?.some(({ code }) => code === "unknown_ref")) {
        await this.noteEarlyReport(organization, event.id, given.ref);
      }
    }
  }

  /** An object changes from one of its events to the next. The first version that came stands. */
  private async decideOnce(organization: Organization, draft: Draft & { id: string }): Promise<Decision> {
    try {
      return JSON.parse(await this.parts.intake.decide(organization, { ...draft }));
    } catch (error) {
      if (!(error instanceof AssayError) || error.code !== "id_conflict") throw error;
      const [first] = await this.logged(organization, [draft.id]);
      if (first === undefined) throw error;
      return JSON.parse(first.decisionJson);
    }
  }

  private async noteEarlyReport(organization: Organization, reportId: string, paymentId: string): Promise<void> {
    const { vault } = organization.surroundings;
    const row = { organization: organization.id, payment: vault.token(paymentId), report: vault.seal(reportId) };
    await this.parts.lane.runBesidePeers(({ writes, database }) => {
      const insertion = database.insertInto("stripe_early_reports").values(row);
      writes.execute(insertion.onConflict((conflict) => conflict.doNothing()));
    });
    // Each side writes and then looks for the other, so of two that come together at least one finds it.
    const ref = await this.paymentNamed(organization, paymentId);
    if (ref !== undefined) await this.matchEarlyReports(organization, paymentId, ref);
  }

  /** The id of the payment that a report means: the one that it names, or the purchase which that charge paid for. */
  private async paymentNamed(organization: Organization, id: string): Promise<string | undefined> {
    if ((await this.logged(organization, [id])).length > 0) return id;
    return (await purchaseOf(this.parts, organization, id))?.event.id;
  }

  /** A report that came before its payment named nobody and amended nothing, so it is made again. */
  private async matchEarlyReports(organization: Organization, paymentId: string, ref = paymentId): Promise<void> {
    const { vault } = organization.surroundings;
    const rows = await this.parts.lane.store.primary
      .selectFrom("stripe_early_reports")
      .select("report")
      .where((row) => row.and({ organization: organization.id, payment: vault.token(paymentId) }))
      .execute();
    const ids = rows.map(({ report }) => vault.open(report));
    for (const { event } of await this.logged(organization, ids)) {
      await this.decideOnce(organization, { ...event, id: `${event.id}:matched`, ref });
    }
  }

  private logged({ id }: Organization, ids: string[]): Promise<Logged[]> {
    return findLogged(this.parts.lane.store.primary, id, ids);
  }
}
