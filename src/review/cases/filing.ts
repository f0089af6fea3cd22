import type { Fresh } from "../../decisions/event-log.js";
import { type Alert, isGraver } from "../../event/measures.js";
import { DAY_MS } from "../../event/time.js";
import { newId } from "../../ids.js";
import type { Notifier } from "../../notifications/notice.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { Tables } from "../../store/tables.js";
import { OWN_ACTORS, POLICY_ACTOR } from "../actors.js";
import { columnsOf, type EntityColumns, forValues, lastNumber } from "../desk.js";
import { isVerdict } from "../labels.js";
import { addEntry, type Case, caseNotice, presentCase } from "./records.js";

/** How far from a trigger, by the events' time, a lesser alert may be and still join its case. */
const LEAD_MS = DAY_MS;
const MAX_LEADING_ALERTS = 1000;
const MAX_CODES = 20;

type AlertRow = Tables["alerts"];

const keyOf = ({ kind, token }: EntityColumns): string => `${kind} ${token}`;

/** Stores the alerts of one group of decisions, and opens or adds to their cases. Needs the desk's lock. */
export class Filing {
  private readonly ongoing = new Map<string, Case>();
  /** The alerts that no case has taken, stored or of this group, in order. */
  private readonly loose = new Map<string, AlertRow[]>();
  private readonly opened = new Map<Case, Alert>();
  private lastCase = 0;
  private lastStoredAlert = 0;

  constructor(
    private readonly change: Change,
    private readonly organization: Organization,
  ) {}

  async file(decided: readonly Fresh[], notifier: Notifier): Promise<void> {
    const { change, organization, ongoing, opened } = this;
    const { database, writes } = change;
    this.lastStoredAlert = await lastNumber(database, "alerts", organization);
    let number = this.lastStoredAlert;
    const raised = decided.flatMap(({ decision, sequence, event }) =>
      (decision.alerts ?? []).map((alert, place) => {
        const { code, severity, entity } = alert;
        const about = { organization: organization.id, number: ++number, ...columnsOf(organization, entity) };
        const row: AlertRow = { ...about, sequence, place, code, severity, time: event.time, case_id: null };
        // A verdict must not open the next case.
        return { alert, row, opens: alert.trigger && !isVerdict(event) };
      }),
    );
    await this.findOngoing(raised.map(({ row }) => row.token));
    await this.prepareOpening(raised.flatMap(({ row, opens }) => (opens && !ongoing.has(keyOf(row)) ? row : [])));
    for (const { alert, row, opens } of raised) {
      const record = ongoing.get(keyOf(row));
      if (record !== undefined) join(record, row);
      else if (opens) this.open(alert, row);
      else this.keepLoose(row);
    }

    for (const { row } of raised) writes.insert("alerts", row);
    for (const [record, trigger] of opened) {
      writes.insert("cases", record);
      notifier.notify(change, organization, "case.opened", () =>
        caseNotice(presentCase(organization, record, OWN_ACTORS), "opened", [["Why", trigger.detail]]),
      );
    }
    const grown = new Set(raised.map(({ row }) => row.case_id));
    for (const record of ongoing.values()) {
      if (opened.has(record) || !grown.has(record.id)) continue;
      const { id, severity, alert_count, codes } = record;
      const growth = { severity, alert_count, codes, updated_at: change.now };
      writes.execute(database.updateTable("cases").set(growth).where("id", "=", id));
    }
  }

  /** Where a reopened case stands beside a later one, the later one takes the alerts. */
  private async findOngoing(tokens: readonly string[]): Promise<void> {
    const unclosed = this.change.database.selectFrom("cases").selectAll().where("status", "<>", "closed");
    const records = await forValues(tokens, (part) => unclosed.where("token", "in", part).execute());
    for (const record of records.sort((a, b) => a.number - b.number)) this.ongoing.set(keyOf(record), record);
  }

  private async prepareOpening(triggers: readonly AlertRow[]): Promise<void> {
    if (triggers.length === 0) return;
    const { database } = this.change;
    this.lastCase = await lastNumber(database, "cases", this.organization);
    const since = triggers.reduce((earliest, { time }) => Math.min(earliest, time), Infinity) - LEAD_MS;
    const loose = database.selectFrom("alerts").selectAll().where("case_id", "is", null).where("time", ">=", since);
    const rows = await forValues(
      triggers.map(({ token }) => token),
      (part) => loose.where("token", "in", part).execute(),
    );
    for (const row of rows.sort((a, b) => a.number - b.number)) this.keepLoose(row);
  }

  private keepLoose(row: AlertRow): void {
    const earlier = this.loose.get(keyOf(row));
    if (earlier === undefined) this.loose.set(keyOf(row), [row]);
    else earlier.push(row);
  }

  private open(trigger: Alert, row: AlertRow): void {
    const { change, organization } = this;
    const { database, writes, now } = change;
    const { kind, token } = row;
    const record: Case = {
      id: newId("case", now),
      organization: organization.id,
      number: ++this.lastCase,
      kind,
      token,
      entity: organization.surroundings.vault.seal(trigger.entity.id),
      status: "open",
      severity: row.severity,
      alert_count: 0,
      codes: "[]",
      assignee: null,
      verdict: null,
      opinion: null,
      entries: 0,
      opened_at: now,
      updated_at: now,
      closed_at: null,
    };
    addEntry(change, { organization, actor: POLICY_ACTOR }, record, "opened");
    this.ongoing.set(keyOf(row), record);
    this.opened.set(record, trigger);
    join(record, row);

    const leading = (this.loose.get(keyOf(row)) ?? [])
      .filter(({ time }) => Math.abs(row.time - time) <= LEAD_MS)
      .slice(-MAX_LEADING_ALERTS);
    for (const each of leading) join(record, each);
    const numbers = leading.map(({ number }) => number).filter((number) => number <= this.lastStoredAlert);
    if (numbers.length === 0) return;
    const update = database.updateTable("alerts").set({ case_id: record.id });
    writes.execute(update.where("organization", "=", organization.id).where("number", "in", numbers));
  }
}

function join(record: Case, alert: AlertRow): void {
  alert.case_id = record.id;
  record.alert_count++;
  if (isGraver(alert.severity, record.severity)) record.severity = alert.severity;
  const codes = JSON.parse(record.codes) as string[];
  if (codes.length < MAX_CODES && !codes.includes(alert.code)) record.codes = JSON.stringify([...codes, alert.code]);
}
