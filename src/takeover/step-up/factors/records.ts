import { sha256 } from "../../../audit/chain.js";
import { AssayError } from "../../../errors.js";
import type { Organization } from "../../../organizations/organization.js";
import { forValues } from "../../../review/desk.js";
import type { Change } from "../../../store/change.js";
import type { Database } from "../../../store/store.js";
import type { Tables } from "../../../store/tables.js";

export interface TotpKey {
  /** Base32. */
  secret: string;
  algorithm: "SHA1" | "SHA256" | "SHA512";
  digits: number;
  period: number;
}

export interface Passkey {
  id: string;
  /** COSE, as base64url. */
  publicKey: string;
  transports: string[];
  rpId: string;
}

/** What is sealed of a factor. Each method has one of the fields from `contact` to `identity`. */
export interface Details {
  user: string;
  label?: string | undefined;
  /** An e-mail address, or a phone number in E.164. */
  contact?: string;
  totp?: TotpKey;
  passkey?: Passkey;
  identity?: { issuer: string; subject: string };
  /** Of a passkey that is pending. */
  enrolment?: { challenge: string; returnUrl: string | null; accountName: string };
  /** While it is pending. */
  wrongAnswers?: number;
}

export interface Factor extends Omit<Tables["factors"], "details"> {
  details: Details;
}

export function personToken({ surroundings }: Organization, user: string): string {
  return surroundings.vault.token(user);
}

function opened({ surroundings }: Organization, row: Tables["factors"]): Factor {
  return { ...row, details: JSON.parse(surroundings.vault.unpack(row.details)) };
}

/** By user, the oldest first. Those without any are left out. */
export async function factorsOf(
  database: Database,
  organization: Organization,
  users: readonly string[],
): Promise<Map<string, Factor[]>> {
  const rows = await forValues(
    users.map((user) => personToken(organization, user)),
    (tokens) => database.selectFrom("factors").selectAll().where("token", "in", tokens).orderBy("id").execute(),
  );
  const byUser = new Map<string, Factor[]>();
  for (const factor of rows.map((row) => opened(organization, row))) {
    const { user } = factor.details;
    byUser.set(user, [...(byUser.get(user) ?? []), factor]);
  }
  return byUser;
}

export async function factorsOfUser(database: Database, organization: Organization, user: string): Promise<Factor[]> {
  return (await factorsOf(database, organization, [user])).get(user) ?? [];
}

export async function findFactor(database: Database, organization: Organization, id: string): Promise<Factor> {
  const row = await database.selectFrom("factors").selectAll().where("id", "=", id).executeTakeFirst();
  if (row?.organization !== organization.id) throw new AssayError("not_found", "There is no such factor.");
  return opened(organization, row);
}

export function factorWithLink(
  database: Database,
  secret: string,
): Promise<{ id: string; organization: string } | undefined> {
  const linked = database.selectFrom("factors").where("link", "=", sha256(secret));
  return linked.select(["id", "organization"]).executeTakeFirst();
}

export function isLapsed({ expires_at }: Factor, now: number): boolean {
  return expires_at !== null && expires_at <= now;
}

export function insertFactor({ writes }: Change, { surroundings }: Organization, factor: Factor): void {
  writes.insert("factors", { ...factor, details: surroundings.vault.pack(JSON.stringify(factor.details)) });
}

export function updateFactor({ writes, database }: Change, { surroundings }: Organization, factor: Factor): void {
  const { id, ...columns } = { ...factor, details: surroundings.vault.pack(JSON.stringify(factor.details)) };
  writes.execute(database.updateTable("factors").set(columns).where("id", "=", id));
}

export function deleteFactor({ writes, database }: Change, { id }: Factor): void {
  writes.execute(database.deleteFrom("factors").where("id", "=", id));
}

/** Enough for its owner to know it by. */
export function hintOf({ method, details: { contact = "", label, identity } }: Factor): string | null {
  if (method === "sms") return `•••${contact.slice(-2)}`;
  if (method === "email") return `${contact.charAt(0)}•••${contact.slice(contact.lastIndexOf("@"))}`;
  return label ?? (identity === undefined ? null : new URL(identity.issuer).hostname);
}
