import { type Static, Type } from "@sinclair/typebox";
import { choice, closed, Name, nullable, Time } from "../http/schemas.js";
import { SCOPES } from "../organizations/api-keys.js";
import { ROLES } from "./roles.js";

export const MIN_PASSWORD_LENGTH = 12;
export const MAX_PASSWORD_LENGTH = 256;

const RoleSchema = choice(ROLES);
const Email = Type.String({
  pattern: "^[^\\s@\\u0000-\\u001f]+@[^\\s@\\u0000-\\u001f]+$",
  maxLength: 254,
  description: "an e-mail address",
});
const TypedPassword = Type.String({
  maxLength: MAX_PASSWORD_LENGTH,
  description: `text of up to ${MAX_PASSWORD_LENGTH} characters`,
});

export const PersonSchema = closed({
  id: Type.String(),
  name: Type.String(),
  email: Type.String(),
  role: RoleSchema,
  disabled: Type.Boolean(),
  has_password: Type.Boolean(),
  must_change_password: Type.Boolean({ description: "The password is one that an administrator handed out" }),
  sso_linked: Type.Boolean({ description: "Bound to an account at the provider of single sign-on" }),
  created_at: Time,
  last_sign_in_at: nullable(Time),
});

/** The answer to creating a person, and to resetting a password. */
export const PersonWithPassword = closed({
  ...PersonSchema.properties,
  password: Type.String({ description: "A one-time password, shown only this once" }),
  password_expires_at: Time,
});

export const NewPerson = closed({ name: Name, email: Email, role: RoleSchema });

export const PersonChange = closed({
  name: Type.Optional(Name),
  email: Type.Optional(Email),
  role: Type.Optional(RoleSchema),
  disabled: Type.Optional(Type.Boolean({ description: "true or false" })),
  sso_linked: Type.Optional(Type.Literal(false, { description: "false, since only a sign-in makes a link" })),
});

export const SignInOptions = closed({
  sso: nullable(closed({ name: Type.String(), url: Type.String({ description: "Takes next and organization" }) })),
  simulated: Type.Boolean({ description: "Whether the server's data is a demonstration" }),
});

export const Credentials = closed({
  email: Type.String({ maxLength: 320, description: "an e-mail address" }),
  password: TypedPassword,
  /** The console takes it from /console/sign-in?organization=ID, and passes it on to single sign-on too. */
  organization: Type.Optional(
    Type.String({ maxLength: 100, description: "an organization's id, unless it is the default one" }),
  ),
});

export const PasswordChange = closed({
  current_password: TypedPassword,
  password: Type.String({
    minLength: MIN_PASSWORD_LENGTH,
    maxLength: MAX_PASSWORD_LENGTH,
    description: `text of ${MIN_PASSWORD_LENGTH} to ${MAX_PASSWORD_LENGTH} characters`,
  }),
});

export const SessionSchema = closed({
  person: PersonSchema,
  organization: closed({ id: Type.String(), name: Type.String(), currency: Type.String() }),
  scopes: Type.Array(choice(SCOPES), { description: "None while the password must be changed" }),
  must_change_password: Type.Boolean(),
});

/** What a failed single sign-on gives /console/sign-in as `error`. */
export const SSO_ERRORS = [
  "sso_unavailable",
  "sso_expired",
  "sso_denied",
  "sso_failed",
  "unverified_email",
  "unknown_person",
  "disabled",
] as const;

export type SsoError = (typeof SSO_ERRORS)[number];
export type PersonView = Static<typeof PersonSchema>;
export type SessionView = Static<typeof SessionSchema>;
