import { AssayError } from "../errors.js";
import { normalizeEmail } from "../event/email.js";
import { formatTime } from "../event/time.js";
import { newId } from "../ids.js";
import type { Caller, Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import type { Role } from "./roles.js";
import type { PersonView } from "./schemas.js";

const MAX_PEOPLE = 10_000;

export type Person = Tables["people"];

export interface Newcomer extends Partial<Pick<Person, "password" | "password_expires_at">> {
  name: string;
  email: string;
  role: Role;
}

export function peopleOf(database: Database, organization: Organization): Promise<Person[]> {
  const all = database.selectFrom("people").selectAll().orderBy("created_at").orderBy("id");
  return all.where("organization", "=", organization.id).execute();
}

export function findPerson(
  database: Database,
  organization: Organization,
  match: Partial<Person>,
): Promise<Person | undefined> {
  const all = database.selectFrom("people").selectAll();
  return all.where((row) => row.and({ ...match, organization: organization.id })).executeTakeFirst();
}

export function findByEmail(
  database: Database,
  organization: Organization,
  email: string,
): Promise<Person | undefined> {
  return findPerson(database, organization, { email_token: emailColumns(organization, email).email_token });
}

/** An address is unique only within its organization, so a refusal tells nothing of another's people. */
export async function claimEmail(
  { database }: Change,
  organization: Organization,
  email: string,
  forPerson?: string,
): Promise<Pick<Person, "email" | "email_token">> {
  const holder = await findByEmail(database, organization, email);
  if (holder === undefined || holder.id === forPerson) return emailColumns(organization, email);
  const who = holder.disabled_at === null ? "Someone" : "Someone who is disabled";
  throw new AssayError("conflict", `${who} has this address already.`, { field: "email" });
}

export async function addPerson(change: Change, { organization, actor }: Caller, newcomer: Newcomer): Promise<Person> {
  const { name, email, role, password = null, password_expires_at = null } = newcomer;
  const everyone = change.database.selectFrom("people").select("id").where("organization", "=", organization.id);
  if ((await everyone.execute()).length >= MAX_PEOPLE) {
    throw new AssayError("conflict", `An organization can have ${MAX_PEOPLE} people.`, { limit: MAX_PEOPLE });
  }
  const person: Person = {
    id: newId("person", change.now),
    organization: organization.id,
    name: organization.surroundings.vault.seal(name),
    role,
    created_at: change.now,
    disabled_at: null,
    ...(await claimEmail(change, organization, email)),
    password,
    password_expires_at,
    sso_issuer: null,
    sso_subject: null,
    signed_in_at: null,
  };
  change.writes.insert("people", person);
  organization.audit.recordAct(change, "person.created", actor, { id: person.id, role });
  return person;
}

export function updatePerson({ writes, database }: Change, person: Person, columns: Partial<Person>): Person {
  writes.execute(database.updateTable("people").set(columns).where("id", "=", person.id));
  return { ...person, ...columns };
}

export function presentPerson({ surroundings: { vault } }: Organization, person: Person): PersonView {
  return {
    id: person.id,
    name: vault.open(person.name),
    email: vault.open(person.email),
    role: person.role,
    disabled: person.disabled_at !== null,
    has_password: person.password !== null,
    must_change_password: person.password_expires_at !== null,
    sso_linked: person.sso_subject !== null,
    created_at: formatTime(person.created_at),
    last_sign_in_at: person.signed_in_at === null ? null : formatTime(person.signed_in_at),
  };
}

export function spellEmail(typed: string): string {
  return normalizeEmail(typed.trim());
}

function emailColumns({ surroundings: { vault } }: Organization, typed: string): Pick<Person, "email" | "email_token"> {
  const email = spellEmail(typed);
  // The prefix keeps it apart from the same address as an entity of events.
  return { email: vault.seal(email), email_token: vault.token(`person\n${email}`) };
}
