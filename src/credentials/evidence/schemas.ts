import { type Static, Type } from "@sinclair/typebox";
import { Amount } from "../../agents/inputs.js";
import { ACTIONS } from "../../event/status.js";
import { choice, closed, nullable, Time } from "../../http/schemas.js";
import { HOLD_STATUSES } from "../../review/terms.js";
import { RESULTS } from "../checks.js";
import { MAIL_STATUSES } from "../notices/terms.js";

const Text = Type.String();
const MaybeText = nullable(Text);
const Whole = Type.Integer();
const open = (description: string) => Type.Record(Text, Type.Unknown(), { description });

export const ChargeId = Type.String({
  pattern: "^[!-~]{1,255}$",
  description: "1 to 255 ASCII characters without a space",
});

export const NewCharge = closed({
  charge_id: ChargeId,
  processor: Type.Optional(Type.String({ pattern: "^[a-z][a-z\\d_]{0,39}$", description: "a name such as stripe" })),
  amount: Type.Optional(Amount),
  customer_id: Type.Optional(ChargeId),
  risk_score: Type.Optional(Type.Integer({ minimum: 0, maximum: 100, description: "a whole number from 0 to 100" })),
  charged_at: Type.Optional(Type.String({ maxLength: 64, description: "a time such as 2026-06-14T08:20:05Z" })),
});

export const ChargeSchema = closed({
  id: Text,
  processor: Text,
  amount: MaybeText,
  customer_id: MaybeText,
  risk_score: nullable(Type.Number()),
  charged_at: Time,
  recorded_at: Time,
});

/** Flat, for a dispute's form or a spreadsheet. */
const RecordSchema = closed({
  stripe_charge_id: MaybeText,
  stripe_customer_id: MaybeText,
  oauth_grant_id: MaybeText,
  rar_reference_id: MaybeText,
  token_issued_at: MaybeText,
  principal_id: MaybeText,
  amount_cents: nullable(Whole, "In the currency's minor units, if that is a whole number that JSON holds exactly"),
  currency: MaybeText,
  mcc: MaybeText,
  agent_platform_id: MaybeText,
  dpop_jkt: MaybeText,
  radar_risk_score: nullable(Type.Number()),
  charge_timestamp: nullable(Time),
  retain_until: Time,
});

const PackageSchema = closed({
  id: Type.String({ description: "The payment's" }),
  organization: Text,
  issued_at: Time,
  retain_until: Time,
  record: RecordSchema,
  payment: closed({
    time: Time,
    received_at: Time,
    merchant: MaybeText,
    amount: MaybeText,
    currency: MaybeText,
    user: MaybeText,
    ip: MaybeText,
    device: MaybeText,
    reason: MaybeText,
    items: Type.Array(closed({ name: Text, quantity: Whole })),
  }),
  agent: nullable(closed({ id: Text, proof: MaybeText, thumbprint: MaybeText, principal_id: MaybeText })),
  grant: nullable(
    closed({
      kind: choice(["registered_mandate", "mandate", "allowance", "token"]),
      id: MaybeText,
      granted_at: MaybeText,
      terms: Type.Unknown({ description: "A registered mandate's, or a token's authorization details" }),
    }),
  ),
  credentials: open("What each credential that held showed, by its kind"),
  checks: Type.Array(closed({ layer: Text, code: Text, result: choice(RESULTS), detail: Type.Optional(Text) })),
  verdict: closed({
    action: choice(ACTIONS),
    would_have: nullable(choice(ACTIONS)),
    score: Type.Number(),
    reason_codes: Type.Array(Text),
    policy: closed({ name: Text, version: Whole }),
    hold: nullable(closed({ status: choice(HOLD_STATUSES), at: nullable(Time), actor_id: MaybeText })),
  }),
  charge: nullable(ChargeSchema),
  notice: nullable(
    closed({
      created_at: Time,
      mail: nullable(choice(MAIL_STATUSES)),
      mailed_at: nullable(Time),
      link_expires_at: nullable(Time),
      disowned_at: nullable(Time),
    }),
  ),
  audit: closed({
    writer: Text,
    position: Whole,
    entry: Text,
    receipt_hash: Text,
    prev_hash: Text,
    evidence_digest: MaybeText,
  }),
});

export const SignedPackageSchema = closed({
  package: PackageSchema,
  jws: Type.String({ description: "A compact JWS whose payload is the package. Its key is in the server's JWKS" }),
});

export type NewChargeJson = Static<typeof NewCharge>;
export type ChargeJson = Static<typeof ChargeSchema>;
export type PackageJson = Static<typeof PackageSchema>;
export type SignedPackageJson = Static<typeof SignedPackageSchema>;
