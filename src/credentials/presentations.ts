import type { Circumstances } from "../agents/circumstances.js";
import type { Warrant } from "../agents/warrant.js";
import type { AuditPlace } from "../audit/chain.js";
import { eventsOf, type Fresh, loggedOf } from "../decisions/event-log.js";
import type { Decision, Facts } from "../engine/decision.js";
import { AssayError } from "../errors.js";
import { protectField } from "../event/card-number.js";
import type { Draft, Event } from "../event/event.js";
import type { JsonObject } from "../event/json.js";
import { flatMap } from "../flat-map.js";
import { randomText } from "../ids.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import { digestOf } from "./digest.js";
import { itemsIn } from "./evidence/items.js";
import { type Finding, hasFailed, strongestIdentity } from "./findings.js";
import { dropTokenMetadata } from "./stripe-metadata.js";

export const MODES = ["monitor", "standard", "strict"] as const;

export type Mode = (typeof MODES)[number];
export type Api = Tables["presentations"]["api"];

/** What a way in keeps beside its event: each kind of credential's own evidence, and whatever else it needs later. */
export interface Evidence extends JsonObject {
  credentials: JsonObject;
}

/** An event that came with credentials, as it was decided. */
export interface Presentation<Kept extends Evidence = Evidence> {
  api: Api;
  sequence: number;
  event: Event;
  decision: Decision;
  facts: Facts;
  receivedAt: number;
  evidence: Kept;
  audit: AuditPlace;
}

export interface Presenting<Kept extends Evidence> {
  organization: Organization;
  api: Api;
  mode: Mode;
  /** By the kind of credential. Their checks count in this order. */
  findings: Readonly<Record<string, Finding>>;
  kept: Omit<Kept, "credentials">;
  /** May add to the commit. If that fails and the event is decided again, so is this called again. */
  onPlaced(change: Change, presentation: Presentation<Kept>): void;
}

/** Puts on a draft what its credentials proved, in place of what its caller says. */
export function applyFindings(draft: Draft, findings: readonly Finding[]): void {
  dropTokenMetadata(draft);
  const identity = strongestIdentity(findings);
  if (identity !== undefined) draft.agent = identity.agent;
  for (const { entities, defaults, metadata } of findings.filter((each) => !hasFailed(each))) {
    if (defaults !== undefined) Object.assign(draft, { ...defaults, ...draft });
    if (entities?.user !== undefined) draft.user = entities.user;
    // A registered mandate that is named as well stays enforced.
    if (entities?.mandate !== undefined) draft.mandate ??= entities.mandate;
    if (metadata !== undefined) draft.metadata = { ...draft.metadata, ...metadata };
  }
}

/** The circumstances that have an event held to its credentials, and its evidence stored in the same commit. */
export function circumstancesOf<Kept extends Evidence>(presenting: Presenting<Kept>): Circumstances {
  const { organization, api, mode, findings, kept, onPlaced } = presenting;
  const { audit, surroundings } = organization;
  const credentials: JsonObject = {};
  for (const [name, each] of Object.entries(findings))
    if (each.evidence && !hasFailed(each)) credentials[name] = each.evidence;
  // The salt keeps the digest from confirming a guess, once the evidence is erased.
  const evidence = { credentials, salt: randomText(16, "base64url"), ...kept } as unknown as Kept;
  const json = Buffer.from(JSON.stringify(evidence));
  const packed = surroundings.vault.packBytes(json);
  const record = (change: Change, { sequence, event, decision, facts, receivedAt }: Fresh, place: AuditPlace): void => {
    change.writes.insert("presentations", {
      organization: organization.id,
      sequence,
      api,
      merchant: event.merchant === undefined ? null : surroundings.vault.token(event.merchant),
      evidence: packed,
      audit_position: place.position,
      audit_hash: place.hash,
      audit_previous: place.previous,
    });
    onPlaced(change, { api, sequence, event, decision, facts, receivedAt, evidence, audit: place });
  };
  const warrant = warrantOf(Object.values(findings), mode, digestOf(json));
  const { agent_platform: platform } = warrant.attributes;
  // It is a client's id or a URL, of the agent's choosing.
  if (typeof platform === "string")
    warrant.attributes.agent_platform = protectField("agent", platform, surroundings.vault.token);
  return {
    warrant,
    items: itemsIn(evidence),
    cannotChallenge: true,
    cannotWait: mode === "strict",
    onDecided: (change, decided) => audit.whenPlaced(change, (place) => record(change, decided, place)),
  };
}

function warrantOf(findings: readonly Finding[], mode: Mode, digest: string): Warrant {
  const sound = findings.filter((each) => !hasFailed(each));
  const authority = sound.find((each) => each.authority !== undefined)?.authority;
  const deadlines = flatMap(sound, ({ expiresAt }) => expiresAt ?? []);
  return {
    checks: flatMap(findings, ({ checks }) => checks),
    nonces: flatMap(findings, ({ nonces = [] }) => nonces),
    draws: flatMap(sound, ({ draws = [] }) => draws),
    authorizes: authority !== undefined,
    attributes: Object.assign({}, ...sound.map(({ attributes }) => attributes), {
      agent_proof: strongestIdentity(findings)?.proof ?? "anonymous",
      payment_authority: authority,
    }),
    ifUnproven: mode === "strict" ? "block" : "review",
    isMonitored: mode === "monitor",
    expiresAt: deadlines.length === 0 ? undefined : Math.floor(Math.min(...deadlines)),
    digest,
  };
}

type Row = Tables["presentations"];

export function presentationsOf(database: Database, { id }: Organization) {
  return database.selectFrom("presentations").selectAll().where("organization", "=", id);
}

/** In the order of the rows, less those whose events are erased. */
export async function loadPresentations<Kept extends Evidence>(
  database: Database,
  organization: Organization,
  rows: readonly Row[],
): Promise<Presentation<Kept>[]> {
  if (rows.length === 0) return [];
  const events = await eventsOf(database, organization.id)
    .select(["sequence", "event", "facts", "decision", "received_at", "writer"])
    .where(
      "sequence",
      "in",
      rows.map(({ sequence }) => sequence),
    )
    .execute();
  const bySequence = new Map(events.map((each) => [each.sequence, each]));
  return rows.flatMap(({ api, sequence, evidence, audit_position, audit_hash, audit_previous }) => {
    const stored = bySequence.get(sequence);
    if (stored === undefined) return [];
    const { event, facts, decisionJson } = loggedOf(stored);
    return {
      api,
      sequence,
      event,
      facts,
      decision: JSON.parse(decisionJson),
      receivedAt: stored.received_at,
      evidence: JSON.parse(organization.surroundings.vault.unpack(evidence)),
      audit: { writer: stored.writer, position: audit_position, hash: audit_hash, previous: audit_previous },
    };
  });
}

/** By its event's id. */
export async function findPresentation<Kept extends Evidence>(
  database: Database,
  organization: Organization,
  id: string,
): Promise<Presentation<Kept> | undefined> {
  const sequence = eventsOf(database, organization.id).select("sequence").where("id", "=", id);
  const rows = await presentationsOf(database, organization).where("sequence", "=", sequence).execute();
  return (await loadPresentations<Kept>(database, organization, rows))[0];
}

/** For a decision whose id another request took meanwhile. */
export function unlessRaced(error: unknown): undefined {
  if (!(error instanceof AssayError && error.code === "id_conflict")) throw error;
}
