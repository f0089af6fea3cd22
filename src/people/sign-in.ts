import type { Static } from "@sinclair/typebox";
import { AssayError } from "../errors.js";
import { MINUTE_MS, SECOND_MS } from "../event/time.js";
import { randomText } from "../ids.js";
import { type Organization, SERVER_ACTOR } from "../organizations/organization.js";
import { DEFAULT_ORGANIZATION } from "../organizations/registry.js";
import type { Change } from "../store/change.js";
import { networkOf } from "./client-network.js";
import type { Exchange } from "./cookies.js";
import { findByEmail, findPerson, type Person, spellEmail, updatePerson } from "./directory.js";
import { checkNewPassword, looksGenerated } from "./passwords.js";
import type { People } from "./people.js";
import type { Credentials, PasswordChange } from "./schemas.js";
import type { SignedIn } from "./sessions.js";
import type { Counter } from "./throttle.js";

interface SignInRequest extends Exchange {
  body: Static<typeof Credentials>;
  clientAddress(): string | undefined;
}

/** An unknown address or organization takes the same steps as a wrong password, and gets the same answer. */
export async function signIn(people: People, request: SignInRequest): Promise<SignedIn> {
  const { lane, passwords, sessions, throttle, knownBrowser } = people;
  const { email, password } = request.body;
  const organizationId = request.body.organization || DEFAULT_ORGANIZATION;
  const account = JSON.stringify([organizationId, spellEmail(email)]);
  const counters = countersOf(people, request, account);
  const caller = await throttled(people, request, counters, async () => {
    const organization = await sessions.organizationOf(organizationId);
    const found = organization && (await findByEmail(lane.store.primary, organization, email));
    const isRight = await passwords.verify(password, found?.password ?? null);
    return lane.run(async (change) => {
      // It may have changed while the password was checked.
      const person = organization && (await findByEmail(change.database, organization, email));
      const reason = refusalOf(person, isRight && person?.password === found?.password, change.now);
      if (organization && person && reason === undefined) {
        throttle.giveBack(change, counters);
        return sessions.begin(change, request, { organization, person, method: "password" });
      }
      if (organization && person) await recordRefusal(people, change, { organization, person }, "password", reason);
      else await throttle.take(change, [throttle.counter("audit", account)]);
      return undefined;
    });
  });
  if (caller === undefined) throw new AssayError("unauthorized", "The address or the password is wrong.");
  knownBrowser.set(request, randomText(16, "base64url"), account);
  return caller;
}

export async function changePassword(
  people: People,
  request: Exchange & { body: Static<typeof PasswordChange> },
  caller: SignedIn,
): Promise<SignedIn> {
  const { lane, passwords, sessions, throttle } = people;
  const { organization, person } = caller;
  const { current_password: current, password } = request.body;
  checkNewPassword(password, current, organization.surroundings.vault.open(person.email));
  if (person.password === null) {
    throw new AssayError(
      "conflict",
      "You use single sign-on, and have no password. An administrator can give you one.",
    );
  }
  // Whoever finds a browser signed in could otherwise guess here without limit.
  const counters = [throttle.counter("pair", person.id)];
  return throttled(people, request, counters, async () => {
    if (!(await passwords.verify(current, person.password))) {
      await lane.run((change) => recordRefusal(people, change, caller, "password_change", "wrong_password"));
      throw new AssayError("invalid_request", "The current password is wrong.", { field: "current_password" });
    }
    const stored = await passwords.hash(password);
    return lane.run(async (change) => {
      const latest = await findPerson(change.database, organization, { id: person.id });
      if (latest?.password !== person.password || latest.disabled_at !== null) {
        throw new AssayError("unauthorized", "Your session has ended.");
      }
      throttle.giveBack(change, counters);
      organization.audit.recordAct(change, "password.changed", person.id, { id: person.id });
      const changed = updatePerson(change, latest, { password: stored, password_expires_at: null });
      return sessions.renew(change, request, caller, changed);
    });
  });
}

export async function recordRefusal(
  { throttle }: People,
  change: Change,
  { organization, person }: { organization: Organization; person: Person },
  method: string,
  reason = "",
): Promise<void> {
  if ((await throttle.take(change, [throttle.counter("audit", person.id)])) > 0) return;
  organization.audit.recordAct(change, "session.refused", SERVER_ACTOR, { id: person.id, method, reason });
}

/** Strangers can fill an account's counter, so its owner has two ways past it. */
function countersOf({ throttle, knownBrowser }: People, request: SignInRequest, account: string): Counter[] {
  const browser = knownBrowser.read(request.headers, account);
  const client = networkOf(request.clientAddress());
  const counters = [throttle.counter("pair", account, browser ?? client)];
  if (browser === undefined) counters.push(throttle.counter("client", client));
  // No number of guesses finds a generated password.
  if (looksGenerated(request.body.password)) return counters;
  // Known browsers share a limit too, since whoever knew an old password may have kept many of their cookies.
  return [...counters, throttle.counter("account", account, browser === undefined ? "strangers" : "known")];
}

/** An attempt is counted before it is checked, so that parallel ones, on any node, cannot pass the limit. */
async function throttled<Result>(
  { lane, passwords, throttle }: People,
  exchange: Exchange,
  counters: Counter[],
  attempt: () => Promise<Result>,
): Promise<Result> {
  // Whoever is over a limit takes no place in the queue.
  refuseIfWaiting(exchange, await throttle.waitMs(lane.store.reader, counters, Math.floor(lane.clock())));
  return passwords.inTurn(async () => {
    refuseIfWaiting(exchange, await lane.run((change) => throttle.take(change, counters)));
    return attempt();
  });
}

function refuseIfWaiting({ setHeader }: Exchange, waitMs: number): void {
  if (waitMs === 0) return;
  setHeader("retry-after", String(Math.ceil(waitMs / SECOND_MS)));
  const wait = waitMs > MINUTE_MS ? `${Math.ceil(waitMs / MINUTE_MS)} minutes` : "a minute";
  throw new AssayError("too_many_attempts", `Too many attempts. Try again in ${wait}.`);
}

function refusalOf(person: Person | undefined, isRight: boolean, now: number): string | undefined {
  if (person === undefined || !isRight) return "wrong_password";
  if (person.disabled_at !== null) return "disabled";
  return person.password_expires_at !== null && person.password_expires_at <= now ? "expired_password" : undefined;
}
