import { type Static, Type } from "@sinclair/typebox";
import { choice, closed, Name, nullable, Time } from "../../http/schemas.js";
import { MAX_KEYS_PER_SET } from "../keys/remote-documents.js";

export const ISSUER_KINDS = ["mandate", "oauth", "spiffe"] as const;

export const JwkSchema = Type.Object({}, { additionalProperties: true, description: "a public key as a JWK" });
const Text = Type.String({ minLength: 1, maxLength: 2048, description: "text of 1 to 2048 characters" });
const Flag = Type.Boolean({ description: "true or false" });

export const IssuerInput = closed({
  kind: choice(ISSUER_KINDS),
  name: Name,
  /** The `iss` of its tokens, or a SPIFFE trust domain. */
  issuer: Type.Optional(Text),
  keys: Type.Optional(
    Type.Array(JwkSchema, { maxItems: MAX_KEYS_PER_SET, description: `a list of up to ${MAX_KEYS_PER_SET} JWKs` }),
  ),
  jwks_uri: Type.Optional(Text),
  certificates: Type.Optional(
    Type.Array(Type.String(), { maxItems: 16, description: "a list of up to 16 root certificates, in PEM" }),
  ),
  audience: Type.Optional(Text),
  introspection: Type.Optional(closed({ url: Text, client_id: Text, client_secret: Text })),
  require_dpop: Type.Optional(Flag),
  require_dpop_nonce: Type.Optional(Flag),
});

export type IssuerConfig = Static<typeof IssuerInput>;
export type IssuerKind = IssuerConfig["kind"];

export const IssuerSchema = closed({
  id: Type.String(),
  ...IssuerInput.properties,
  introspection: Type.Optional(closed({ url: Type.String(), client_id: Type.String() })),
  created_at: Time,
});

export type IssuerJson = Static<typeof IssuerSchema>;

export const PublicKeySchema = closed({
  id: Type.String(),
  agent_id: Type.String(),
  thumbprint: nullable(Type.String({ description: "By RFC 7638" })),
  jwk: nullable(JwkSchema),
  did: nullable(Type.String()),
  spiffe_id: nullable(Type.String()),
  created_at: Time,
  revoked_at: nullable(Time),
});

export type PublicKeyJson = Static<typeof PublicKeySchema>;
