import type { Organization } from "../../organizations/organization.js";
import type { Database } from "../../store/store.js";
import { type AccountChange, phoneToken } from "./account-changes.js";
import { personToken } from "./factors/records.js";
import { momentOf, type Restricted, type Standing } from "./safety.js";
import { factorWaitMs } from "./settings/settings.js";
import { Tallies } from "./tallies.js";
import { SIM_SWAP_MS } from "./terms.js";

const MAX_RESTRICTIONS = 1000;

type Known = Omit<Standing, "changes" | "restrictions" | "tallies">;

/** @param uncommitted the changes of a group of decisions, which no query shows yet */
export async function readStanding(
  database: Database,
  organization: Organization,
  known: Known,
  uncommitted: readonly AccountChange[] = [],
): Promise<Standing> {
  const token = personToken(organization, known.occasion.user);
  const [changes, restrictions, tallies] = await Promise.all([
    readChanges(database, organization, known, uncommitted),
    readRestrictions(database, token),
    Tallies.read(database, { token, organization: organization.id }, known.now),
  ]);
  return { ...known, changes, restrictions, tallies };
}

/** The event in doubt may itself be a change that waits to be confirmed, and then the old contact is the one to ask. */
async function readChanges(
  database: Database,
  organization: Organization,
  { occasion, factors, settings }: Known,
  uncommitted: readonly AccountChange[],
): Promise<Standing["changes"]> {
  const phones = factors.flatMap(({ method, details }) => (method === "sms" ? (details.contact ?? []) : []));
  const tokens = [personToken(organization, occasion.user), ...phones.map((phone) => phoneToken(organization, phone))];
  const stored = await database
    .selectFrom("account_changes")
    .select((row) => ["change", row.fn.max("time").as("time")])
    .where("token", "in", tokens)
    .where("time", ">=", Math.floor(momentOf(occasion)) - Math.max(SIM_SWAP_MS, factorWaitMs(settings)))
    .where((row) => row.or([row("sequence", "<>", occasion.sequence), row("change", "=", "sim_swap")]))
    .groupBy("change")
    .execute();
  const fresh = uncommitted.filter(
    ({ token, sequence, change }) =>
      tokens.includes(token) && (sequence !== occasion.sequence || change === "sim_swap"),
  );
  const latest: Standing["changes"] = {};
  for (const { change, time } of [...stored, ...fresh]) latest[change] = Math.max(time, latest[change] ?? time);
  return latest;
}

async function readRestrictions(database: Database, token: string): Promise<Restricted[]> {
  const rows = await database
    .selectFrom("restrictions")
    .select(["created_at", "expires_at", "ended_at"])
    .where("token", "=", token)
    .where("kind", "in", ["user", "signer"])
    .where("agent", "is", null)
    .orderBy("number", "desc")
    .limit(MAX_RESTRICTIONS)
    .execute();
  return rows.map(({ created_at, expires_at, ended_at }) => ({
    from: created_at,
    until: ended_at ?? expires_at ?? Infinity,
    isOpenEnded: expires_at === null,
  }));
}
