import { type Static, Type } from "@sinclair/typebox";
import { choice, closed, Name, nullable, Time } from "../../../http/schemas.js";
import { Url } from "../settings/schemas.js";
import { FACTOR_STATUSES, METHODS, OBSTACLES } from "../terms.js";

export const MAX_IMPORTED = 1000;

const text = (description: string, maxLength = 256) => Type.String({ minLength: 1, maxLength, description });

export const User = text("the user or signer as events name them, in up to 256 characters");
export const TypedCode = text("the code as the person typed it, as text", 32);
const Since = text("a date, or an ISO 8601 time such as 2026-05-06T10:00:00Z");

const KNOWN = {
  user: User,
  method: choice(METHODS),
  email: Type.Optional(text("an address such as ann@example.com", 320)),
  phone: Type.Optional(text("a number with its country code, such as +15555550100", 40)),
  secret: Type.Optional(text("an authenticator app's secret in base32, or its otpauth:// URI", 1000)),
  subject: Type.Optional(text('the "sub" of the person at the provider, in up to 255 characters', 255)),
  label: Type.Optional(Name),
};

export const NewFactor = closed({
  ...KNOWN,
  since: Type.Optional(Since),
  account_name: Type.Optional(Name),
  return_url: Type.Optional(Url),
});

export const FactorImport = closed({
  factors: Type.Array(closed({ ...KNOWN, since: Since }), {
    maxItems: MAX_IMPORTED,
    description: `a list of up to ${MAX_IMPORTED} factors`,
  }),
});

export const ImportReport = closed({ added: Type.Integer(), replaced: Type.Integer(), unchanged: Type.Integer() });

export const FactorSchema = closed({
  id: Type.String(),
  user: Type.String(),
  method: choice(METHODS),
  status: choice(FACTOR_STATUSES),
  hint: nullable(Type.String({ description: "The contact, masked, or the label" })),
  withheld: nullable(choice(OBSTACLES, "Why a challenge would not offer it now")),
  since: Time,
  created_at: Time,
  expires_at: nullable(Time),
  vouched_at: nullable(Time),
  used_at: nullable(Time),
});

export const NewFactorSchema = closed({
  ...FactorSchema.properties,
  secret: Type.Optional(Type.String({ description: "For an authenticator app. It is shown once." })),
  uri: Type.Optional(Type.String({ description: "The same as an otpauth:// URI" })),
  qr_code: Type.Optional(Type.String({ description: "That URI's QR code, as a data: URL for an image" })),
  url: Type.Optional(Type.String({ description: "Where the person makes their passkey. It is shown once." })),
});

export type NewFactorJson = Static<typeof NewFactor>;
export type FactorJson = Static<typeof FactorSchema>;
export type AddedFactorJson = Static<typeof NewFactorSchema>;
export type ImportReportJson = Static<typeof ImportReport>;
