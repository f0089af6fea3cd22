import type { IncomingHttpHeaders } from "node:http";
import { sha256 } from "../audit/chain.js";
import { AssayError } from "../errors.js";
import { HOUR_MS, MINUTE_MS } from "../event/time.js";
import { randomText } from "../ids.js";
import type { KeyHolder, Scope } from "../organizations/api-keys.js";
import type { Organization } from "../organizations/organization.js";
import { DEFAULT_ORGANIZATION, type Organizations } from "../organizations/registry.js";
import type { Change } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import type { Tables } from "../store/tables.js";
import type { Exchange, SignedCookie } from "./cookies.js";
import { type Person, updatePerson } from "./directory.js";
import { scopesOf } from "./roles.js";

export const CONSOLE_HEADER = "x-assay-console";
export const SESSION_LIFETIME_MS = 24 * HOUR_MS;
const IDLE_LIMIT_MS = 2 * HOUR_MS;
/** A use is written down this seldom, since each write takes a turn in the lane. */
const NOTE_USE_EVERY_MS = 5 * MINUTE_MS;
const MAX_SESSIONS_EACH = 20;

type Session = Pick<Tables["sessions"], "hash" | "method">;

/** The caller of a request that came with a session. */
export interface SignedIn extends KeyHolder {
  person: Person;
  session: Session;
  mustChangePassword: boolean;
}

/** No node keeps sessions in memory. So whatever ends one, or changes its person, holds from the next request. */
export class Sessions {
  constructor(
    private readonly lane: Lane,
    private readonly organizations: Organizations,
    readonly cookie: SignedCookie,
  ) {}

  async admit(httpMethod: string, headers: IncomingHttpHeaders, scope: Scope | "session"): Promise<SignedIn> {
    const caller = await this.find(headers);
    if (caller === undefined) {
      const orKey = ', or send an API key as "Authorization: Bearer KEY" or "x-api-key: KEY"';
      throw new AssayError("unauthorized", `Sign in${scope === "session" ? " first" : orKey}.`);
    }
    // A page of another origin can make a browser send the cookie, but not this header.
    if (httpMethod !== "GET" && httpMethod !== "HEAD" && headers[CONSOLE_HEADER] !== "1") {
      throw new AssayError("forbidden", `With a session, a change needs the header "${CONSOLE_HEADER}: 1".`);
    }
    if (scope === "session" || caller.scopes.includes(scope)) return caller;
    if (caller.mustChangePassword) throw new AssayError("forbidden", "Choose a password of your own first.");
    throw new AssayError("forbidden", `This needs the scope "${scope}", which the role ${caller.person.role} lacks.`);
  }

  /** Signs a person in, in place of any session that the browser had. */
  async begin(
    change: Change,
    exchange: Exchange,
    { organization, person, method }: { organization: Organization; person: Person; method: Session["method"] },
  ): Promise<SignedIn> {
    const signedIn = updatePerson(change, person, { signed_in_at: change.now });
    organization.audit.recordAct(change, "session.started", person.id, { method });
    await this.prune(change, person);
    const earlier = this.cookie.read(exchange.headers);
    if (earlier !== undefined) this.remove(change, sha256(earlier));
    return callerOf(organization, signedIn, this.issue(change, exchange, person, method));
  }

  /** Ends every session of the caller's person, and gives this browser a new one. */
  renew(change: Change, exchange: Exchange, { organization, session }: SignedIn, person: Person): SignedIn {
    this.endAll(change, person);
    return callerOf(organization, person, this.issue(change, exchange, person, session.method));
  }

  end(change: Change, exchange: Exchange, { organization, actor, session }: SignedIn): void {
    this.remove(change, session.hash);
    organization.audit.recordAct(change, "session.ended", actor, {});
    change.onCommit(() => this.cookie.clear(exchange));
  }

  endAll({ writes, database }: Change, person: Person): void {
    writes.execute(database.deleteFrom("sessions").where("person", "=", person.id));
  }

  async organizationOf(id: string | undefined): Promise<Organization | undefined> {
    const known = (): Organization | undefined =>
      this.organizations.all.find((each) => each.id === (id || DEFAULT_ORGANIZATION));
    // Another node may have made it a moment ago.
    if (known() === undefined) await this.lane.peers?.catchUp();
    return known();
  }

  private async find(headers: IncomingHttpHeaders): Promise<SignedIn | undefined> {
    // The signature keeps a stranger's cookie from costing a query.
    const secret = this.cookie.read(headers);
    if (secret === undefined) return undefined;
    const hash = sha256(secret);
    const now = Math.floor(this.lane.clock());
    const found = await this.lane.store.primary
      .selectFrom("sessions")
      .innerJoin("people", "people.id", "sessions.person")
      .selectAll("people")
      .select(["method", "used_at"])
      .where("hash", "=", hash)
      .where("sessions.created_at", ">", now - SESSION_LIFETIME_MS)
      .where("used_at", ">", now - IDLE_LIMIT_MS)
      .where("disabled_at", "is", null)
      .executeTakeFirst();
    if (found === undefined) return undefined;
    const { method, used_at, ...person } = found;
    if (now - used_at >= NOTE_USE_EVERY_MS) await this.noteUse(hash);
    const organization = await this.organizationOf(person.organization);
    return organization && callerOf(organization, person, { hash, method });
  }

  private async noteUse(hash: string): Promise<void> {
    const note = ({ writes, database, now }: Change): void =>
      writes.execute(database.updateTable("sessions").set({ used_at: now }).where("hash", "=", hash));
    // Reading goes on while the store takes no writes, which its health reports.
    await this.lane.run(note).catch(() => undefined);
  }

  private issue(change: Change, exchange: Exchange, person: Person, method: Session["method"]): Session {
    const secret = randomText(32, "base64url");
    const session = { hash: sha256(secret), method };
    const times = { created_at: change.now, used_at: change.now };
    change.writes.insert("sessions", { ...session, organization: person.organization, person: person.id, ...times });
    change.onCommit(() => this.cookie.set(exchange, secret));
    return session;
  }

  /** Drops everyone's expired sessions, and makes room for one more of this person's. */
  private async prune(change: Change, person: Person): Promise<void> {
    const { writes, database, now } = change;
    writes.execute(database.deleteFrom("sessions").where("created_at", "<=", now - SESSION_LIFETIME_MS));
    const own = database.selectFrom("sessions").select("hash").where("person", "=", person.id);
    const latestFirst = await own.orderBy("used_at", "desc").execute();
    for (const { hash } of latestFirst.slice(MAX_SESSIONS_EACH - 1)) this.remove(change, hash);
  }

  private remove({ writes, database }: Change, hash: string): void {
    writes.execute(database.deleteFrom("sessions").where("hash", "=", hash));
  }
}

function callerOf(organization: Organization, person: Person, session: Session): SignedIn {
  const mustChangePassword = session.method === "password" && person.password_expires_at !== null;
  const scopes = mustChangePassword ? [] : scopesOf(person.role, organization.id);
  return { organization, actor: person.id, scopes, person, session, mustChangePassword };
}

export function isSignedIn(caller: KeyHolder): caller is SignedIn {
  return "session" in caller;
}
