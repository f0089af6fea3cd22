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
import { addEntry, type Case, caseNotice, presentCase } from "./records.js";

/** How far from a trigger, by the events' time, a lesser alert may be and still join its case. */
const LEAD_MS = DAY_MS;
const MAX_LEADING_ALERTS = 100;
const MAX_CODES = 20;

type AlertRow = Tables["alerts"];

const keyOf = ({ kind, token }: EntityColumns): string => `${kind} ${token}`;

/** Stores the alerts of one group of decisions, and opens or adds to their cases. Needs the desk's lock. */
export class Filing {
  private readonly ongoing = new Map<string, Case>();
  /** The group's alerts that no case has taken. */
  private readonly loose = new Map<string, AlertRow[]>();
  private readonly opened = new Map<Case, Alert>();
  private lastCase: number | undefined;

  constructor(
    private readonly change: Change,
    private readonly organization: Organization,
  ) {}

  async file(decided: readonly Fresh[], notifier: Notifier): Promise<void> {
    const { change, organization, ongoing, loose, opened } = this;
    const { database, writes } = change;
    let number = await lastNumber(database, "alerts", organization);
    const raised = decided.flatMap(({ decision, sequence, event: { time } }) =>
      (decision.alerts ?? []).map((alert, place) => {
        const { code, severity, entity } = alert;
        const about = { organization: organization.id, number: ++number, ...columnsOf(organization, entity) };
        return { alert, row: { ...about, sequence, place, code, severity, time, case_id: null } as AlertRow };
      }),
    );
    await this.findOngoing(raised.map(({ row }) => row.token));
    for (const { alert, row } of raised) {
      const key = keyOf(row);
      const record = ongoing.get(key);
      if (record !== undefined) join(record, row);
      else if (alert.trigger) await this.open(alert, row);
      else if (!loose.get(key)?.push(row)) loose.set(key, [row]);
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

  private async open(trigger: Alert, row: AlertRow): Promise<void> {
    const { change, organization } = this;
    const { database, writes, now } = change;
    const { kind, token } = row;
    this.lastCase = (this.lastCase ?? (await lastNumber(database, "cases", organization))) + 1;
    const record: Case = {
      id: newId("case", now),
      organization: organization.id,
      number: this.lastCase,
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

    const ofEntity = database.selectFrom("alerts").where((each) => each.and({ token, kind }));
    const stored = await ofEntity.selectAll().orderBy("number", "desc").limit(MAX_LEADING_ALERTS).execute();
    const leading = [...stored.reverse(), ...(this.loose.get(keyOf(row)) ?? [])]
      .slice(-MAX_LEADING_ALERTS)
      .filter(({ case_id, time }) => case_id === null && Math.abs(row.time - time) <= LEAD_MS);
    for (const each of leading) join(record, each);
    const numbers = stored.filter(({ case_id }) => case_id === record.id).map(({ number }) => number);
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
