import { X509Certificate } from "node:crypto";
import { type Static, Type } from "@sinclair/typebox";
import { choice, closed, Name } from "../../http/schemas.js";
import { keysNamed } from "../keys/jws.js";
import { type PublicKey, readPublicKey } from "../keys/public-key.js";
import { KEY_SET, MAX_KEYS_PER_SET, type RemoteDocuments } from "../keys/remote-documents.js";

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

/** Somebody whose signature an organization believes. */
export interface Issuer {
  id: string;
  config: IssuerConfig;
  keys: PublicKey[];
  roots: X509Certificate[];
}

export function issuerOf(id: string, config: IssuerConfig): Issuer {
  const { keys = [], certificates = [] } = config;
  return { id, config, keys: keys.map(readPublicKey), roots: certificates.map((pem) => new X509Certificate(pem)) };
}

/** The issuer's keys that a `kid` may mean. With `trouble`, its key set could not be read, so there may be more. */
export async function issuerKeys(
  { keys, config: { jwks_uri } }: Issuer,
  kid: unknown,
  documents: RemoteDocuments,
): Promise<{ keys: PublicKey[]; trouble?: string | undefined }> {
  const own = keysNamed(keys, kid);
  if (jwks_uri === undefined) return { keys: own };
  const { content = [], trouble } = await documents.get(KEY_SET, jwks_uri, (set) => keysNamed(set, kid).length > 0);
  const fetched = keysNamed(content, kid);
  return { keys: [...own, ...fetched], trouble: fetched.length === 0 ? trouble : undefined };
}
