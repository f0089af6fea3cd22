import { type Organization, SERVER_ACTOR } from "../../organizations/organization.js";
import { DEFAULT_ORGANIZATION } from "../../organizations/registry.js";
import type { Change } from "../../store/change.js";
import type { Exchange } from "../cookies.js";
import { addPerson, findByEmail, findPerson, type Person, updatePerson } from "../directory.js";
import type { People } from "../people.js";
import type { SsoError } from "../schemas.js";
import { recordRefusal } from "../sign-in.js";
import type { Identity } from "./identity.js";

/** Starts the session of the person whom a provider vouches for, or says why not. */
export async function admitIdentity(
  people: People,
  change: Change,
  exchange: Exchange,
  { organization, identity }: { organization: Organization; identity: Identity },
): Promise<SsoError | undefined> {
  const { vault } = organization.surroundings;
  const link = { sso_issuer: vault.token(identity.issuer), sso_subject: vault.token(`subject\n${identity.subject}`) };
  const linked = await findPerson(change.database, organization, link);
  let person = linked ?? (await matchByEmail(change, organization, identity));
  if (person === undefined) return identity.email === undefined ? "unverified_email" : "unknown_person";
  // An address can pass to a new colleague, and a subject cannot.
  const isOtherAccount = linked === undefined && person.sso_issuer === link.sso_issuer;
  if (isOtherAccount || person.disabled_at !== null) {
    await recordRefusal(people, change, { organization, person }, "sso", isOtherAccount ? "other_account" : "disabled");
    return isOtherAccount ? "unknown_person" : "disabled";
  }
  if (linked === undefined) {
    // Whoever handed out a one-time password still knows it, and now nobody will come to replace it.
    const dropsPassword = person.password_expires_at !== null;
    if (dropsPassword) people.sessions.endAll(change, person);
    person = updatePerson(change, person, {
      ...link,
      ...(dropsPassword && { password: null, password_expires_at: null }),
    });
    organization.audit.recordAct(change, "person.linked", person.id, { id: person.id });
  }
  await people.sessions.begin(change, exchange, { organization, person, method: "sso" });
  return undefined;
}

async function matchByEmail(
  change: Change,
  organization: Organization,
  { email, name, role }: Identity,
): Promise<Person | undefined> {
  if (email === undefined) return undefined;
  const known = await findByEmail(change.database, organization, email);
  // The groups are the operator's, and must not open every organization to their members.
  if (known !== undefined || role === undefined || organization.id !== DEFAULT_ORGANIZATION) return known;
  return addPerson(change, { organization, actor: SERVER_ACTOR }, { name: name ?? email.slice(0, 100), email, role });
}
