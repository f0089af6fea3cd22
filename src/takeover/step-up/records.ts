import type { SelectQueryBuilder } from "kysely";
import { sha256 } from "../../audit/chain.js";
import { AssayError } from "../../errors.js";
import { formatTime } from "../../event/time.js";
import type { Organization } from "../../organizations/organization.js";
import { timeOrNull } from "../../review/desk.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";
import type { Occasion } from "./safety.js";
import type { StepUpJson } from "./schemas.js";
import type { Subject } from "./subject.js";
import { type Failure, MAX_WRONG_ANSWERS, type Method, type Obstacle, type SentMethod, type Status } from "./terms.js";

type Row = Tables["step_ups"];

export type StepUpRows = SelectQueryBuilder<Tables, "step_ups", Row>;

/** The secrets that tie a provider's answer to one visit. */
export interface Visit {
  state: string;
  nonce: string;
  verifier: string;
  startedAt: number;
}

/** What is sealed of a step-up. */
export interface State {
  decisionId: string;
  occasion: Occasion;
  subject: Subject;
  /** Of its page's address, so that a retry gets the same. */
  secret: string;
  returnUrl: string | null;
  /** As it was at the last change. */
  offer: Pick<StepUpJson, "methods" | "contacts" | "withheld" | "help_url">;
  /** What a passkey signs. Each answer uses one up. */
  challenge: string;
  codes: Partial<Record<SentMethod, { hash: string; factor: string }>>;
  /** When codes were sent, or the provider was visited. */
  starts: Partial<Record<Method, number[]>>;
  visit?: Visit | undefined;
  /** What the carrier's answer was against SMS. */
  smsObstacle?: Obstacle;
  wrongAnswers: number;
  method: Method | null;
  failure: Failure | null;
}

export interface StepUp extends Omit<Row, "state"> {
  state: State;
}

export function opened({ surroundings }: Organization, row: Row): StepUp {
  return { ...row, state: JSON.parse(surroundings.vault.unpack(row.state)) };
}

/** The latest comes first. */
export function stepUpsOf(database: Database, { id }: Organization): StepUpRows {
  return database.selectFrom("step_ups").selectAll().where("organization", "=", id).orderBy("number", "desc");
}

export async function findStepUp(database: Database, organization: Organization, id: string): Promise<StepUp> {
  const row = await database.selectFrom("step_ups").selectAll().where("id", "=", id).executeTakeFirst();
  if (row?.organization !== organization.id) throw new AssayError("not_found", "There is no such step-up.");
  return opened(organization, row);
}

export function stepUpWithLink(
  database: Database,
  secret: string,
): Promise<Pick<Row, "id" | "organization"> | undefined> {
  const linked = database.selectFrom("step_ups").where("link", "=", sha256(secret));
  return linked.select(["id", "organization"]).executeTakeFirst();
}

export function insertStepUp({ writes }: Change, { surroundings }: Organization, stepUp: StepUp): void {
  writes.insert("step_ups", { ...stepUp, state: surroundings.vault.pack(JSON.stringify(stepUp.state)) });
}

export function updateStepUp({ writes, database }: Change, { surroundings }: Organization, stepUp: StepUp): void {
  const { id, status, finished_at } = stepUp;
  const state = surroundings.vault.pack(JSON.stringify(stepUp.state));
  writes.execute(database.updateTable("step_ups").set({ status, finished_at, state }).where("id", "=", id));
}

export function statusOf({ status, expires_at }: StepUp, now: number): Status {
  return status === "pending" && expires_at <= now ? "expired" : status;
}

export function presentStepUp(stepUp: StepUp, now: number): StepUpJson {
  const { decisionId, occasion, subject, offer, method, wrongAnswers, failure } = stepUp.state;
  const status = statusOf(stepUp, now);
  return {
    id: stepUp.id,
    decision_id: decisionId,
    user: occasion.user,
    event_type: subject.type,
    status,
    ...offer,
    method,
    attempts_left: status === "pending" ? MAX_WRONG_ANSWERS - wrongAnswers : 0,
    failure,
    created_at: formatTime(stepUp.created_at),
    expires_at: formatTime(stepUp.expires_at),
    finished_at: timeOrNull(stepUp.finished_at),
  };
}
