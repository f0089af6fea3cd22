import { X509Certificate } from "node:crypto";
import { keysNamed } from "../keys/jws.js";
import { type PublicKey, readPublicKey } from "../keys/public-key.js";
import { KEY_SET, type RemoteDocuments } from "../keys/remote-documents.js";
import type { IssuerConfig } from "./schemas.js";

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
  const { content = [], trouble } = await documents.trusted.get(
    KEY_SET,
    jwks_uri,
    (set) => keysNamed(set, kid).length > 0,
  );
  const fetched = keysNamed(content, kid);
  return { keys: [...own, ...fetched], trouble: fetched.length === 0 ? trouble : undefined };
}
