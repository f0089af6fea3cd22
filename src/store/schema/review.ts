import { sql } from "kysely";
import type { EntityKind } from "../../event/event.js";
import type { Level, RestrictingAction } from "../../event/measures.js";
import type { CaseAct, CaseStatus, CaseVerdict, HoldStatus, RestrictionStatus, RingRole } from "../../review/terms.js";
import type { Definer, Definition } from "./define.js";

interface AboutEntity {
  organization: string;
  /** Counts from 1 in each organization. */
  number: number;
  kind: EntityKind;
  token: string;
}

/** A `sequence` is an event's. What a person or a caller wrote is sealed. */
export interface ReviewTables {
  alerts: AboutEntity & {
    sequence: number;
    /** Among the alerts of its decision, which has the rest. */
    place: number;
    code: string;
    severity: Level;
    /** Its event's. */
    time: number;
    case_id: string | null;
    /** Null unless it is of a ring. It waits from its decision's commit until the ring's members have been found. */
    ring: "waiting" | "filed" | null;
    /** Sealed. Only for an alert that hindsight or a principal raised, which is in no decision and has no `place`. */
    detail: string | null;
  };
  /** The entities of the ring that a case is about. */
  ring_entities: { case_id: string; kind: EntityKind; token: string; role: RingRole; entity: string };
  cases: AboutEntity & {
    id: string;
    entity: string;
    status: CaseStatus;
    severity: Level;
    alert_count: number;
    /** JSON. The first is that of the trigger. */
    codes: string;
    assignee: string | null;
    verdict: CaseVerdict | null;
    opinion: CaseVerdict | null;
    /** How many entries its history has. */
    entries: number;
    opened_at: number;
    updated_at: number;
    closed_at: number | null;
  };
  /** `details` is JSON, sealed. */
  case_history: { case_id: string; position: number; act: CaseAct; at: number; actor: string; details: string };
  holds: {
    organization: string;
    sequence: number;
    status: HoldStatus;
    created_at: number;
    expires_at: number;
    /** JSON, sealed. Null until someone acts. */
    history: string | null;
  };
  restrictions: AboutEntity & {
    id: string;
    /** Rises with each change in the organization, so that a node can ask for what it has not seen. */
    revision: number;
    entity: string;
    /** Sealed. Null unless it bears only on the events of one agent. */
    agent: string | null;
    code: string;
    reason: string;
    action: RestrictingAction;
    /** JSON. Null for every type of event but reports. */
    types: string | null;
    until_cleared: 0 | 1;
    /** It ends with the hold of the event in `sequence`. */
    while_held: 0 | 1;
    status: RestrictionStatus;
    /** Of the event on which a rule set it. */
    sequence: number | null;
    created_at: number;
    created_by: string;
    expires_at: number | null;
    ended_at: number | null;
    ended_by: string | null;
    /** JSON, sealed. Null until someone extends or lifts it. */
    history: string | null;
  };
  /** Counts of decisions, in buckets of `span` milliseconds. */
  statistics: { organization: string; span: number; start: number; name: string; count: number };
}

export function reviewTables({ keyed, compact, index }: Definer): Definition[] {
  const organization = "text";
  const aboutEntity = { organization, number: "bigint", kind: "text", token: "text" } as const;
  return [
    compact("alerts", ["organization", "number"], {
      ...aboutEntity,
      sequence: "bigint",
      place: "integer",
      code: "text",
      severity: "text",
      time: "bigint",
      case_id: "text?",
      ring: "text?",
      detail: "text?",
    }),
    index("alerts", "waiting", ["organization", "number"]).where(sql<boolean>`ring = 'waiting'`),
    index("alerts", "by_entity", ["token", "kind", "number"]),
    index("alerts", "by_case", ["case_id", "number"]).where(sql<boolean>`case_id is not null`),
    index("alerts", "loose", ["token", "time"]).where(sql<boolean>`case_id is null`),
    index("alerts", "by_event", ["organization", "sequence"]),
    keyed("cases", ["id"], {
      id: "text",
      ...aboutEntity,
      entity: "text",
      status: "text",
      severity: "text",
      alert_count: "bigint",
      codes: "text",
      assignee: "text?",
      verdict: "text?",
      opinion: "text?",
      entries: "integer",
      opened_at: "bigint",
      updated_at: "bigint",
      closed_at: "bigint?",
    }),
    index("cases", "by_number", ["organization", "number"]).unique(),
    index("cases", "by_status", ["organization", "status", "number"]),
    index("cases", "by_entity", ["token", "kind", "number"]),
    compact("ring_entities", ["token", "kind", "case_id"], {
      case_id: "text",
      kind: "text",
      token: "text",
      role: "text",
      entity: "text",
    }),
    index("ring_entities", "by_case", ["case_id", "role"]),
    keyed("case_history", ["case_id", "position"], {
      case_id: "text",
      position: "integer",
      act: "text",
      at: "bigint",
      actor: "text",
      details: "text",
    }),
    compact("holds", ["organization", "sequence"], {
      organization,
      sequence: "bigint",
      status: "text",
      created_at: "bigint",
      expires_at: "bigint",
      history: "text?",
    }),
    index("holds", "by_status", ["organization", "status", "sequence"]),
    index("holds", "by_deadline", ["expires_at"]).where(sql<boolean>`status in ('pending', 'verifying')`),
    keyed("restrictions", ["id"], {
      id: "text",
      ...aboutEntity,
      revision: "bigint",
      entity: "text",
      code: "text",
      agent: "text?",
      reason: "text",
      action: "text",
      types: "text?",
      until_cleared: "integer",
      while_held: "integer",
      status: "text",
      sequence: "bigint?",
      created_at: "bigint",
      created_by: "text",
      expires_at: "bigint?",
      ended_at: "bigint?",
      ended_by: "text?",
      history: "text?",
    }),
    index("restrictions", "by_number", ["organization", "number"]).unique(),
    index("restrictions", "by_revision", ["organization", "revision"]),
    index("restrictions", "by_status", ["organization", "status", "number"]),
    index("restrictions", "by_entity", ["token", "kind", "number"]),
    index("restrictions", "by_deadline", ["expires_at"]).where(sql<boolean>`status = 'active'`),
    compact("statistics", ["organization", "span", "start", "name"], {
      organization,
      span: "bigint",
      start: "bigint",
      name: "text",
      count: "bigint",
    }),
  ];
}
