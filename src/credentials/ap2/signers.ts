import { flatMap } from "../../flat-map.js";
import type { Trusted } from "../anchors/anchors.js";
import { type Issuer, issuerKeys } from "../anchors/issuers.js";
import { type Identity, identityOfKey } from "../findings.js";
import { keysNamed, verifyJwtOffThread } from "../keys/jws.js";
import type { PublicKey } from "../keys/public-key.js";
import type { RemoteDocuments } from "../keys/remote-documents.js";
import { isAllowedAlgorithm, suitsKey } from "../keys/signatures.js";
import { certifiedKey, readCertificates } from "./certificates.js";
import type { Chain } from "./chains.js";
import { stop } from "./codes.js";
import { isOpenLink, type Link } from "./links.js";

/** A root without a `kid` might be under any key. */
const MAX_KEYS_TRIED = 64;

export interface Trust {
  trusted: Trusted;
  documents: RemoteDocuments;
  /** By the server's clock. */
  now: number;
}

export interface SignedChain extends Chain {
  /** Undefined while the root's signature cannot be checked. */
  issuer: Issuer | undefined;
  /** Why it cannot. */
  trouble: string | undefined;
  /** The thumbprint of each link's signer. */
  signers: readonly (string | undefined)[];
  /** Who closed it, unless that was the person. */
  agent: Identity | undefined;
}

interface Candidate {
  issuer: Issuer;
  key: PublicKey;
}

export async function checkSigners(chain: Chain, trust: Trust): Promise<SignedChain> {
  const { links } = chain;
  const { trusted } = trust;
  if (!links.every(({ jwt }) => isAllowedAlgorithm(jwt.header.alg))) {
    stop("mandate.algorithm_refused", 'A JWT\'s "alg" is not an asymmetric algorithm that is allowed');
  }
  const [found, ...areSigned] = await Promise.all([
    findIssuer(links[0] as Link, trust),
    ...links.slice(1).map(({ jwt }, index) => verifyJwtOffThread(jwt, links[index]?.delegate as PublicKey)),
  ]);
  const root = typeof found === "string" ? undefined : found;
  const keys = [root?.key, ...links.map(({ delegate }) => delegate)];
  if (keys.some((key) => key !== undefined && trusted.refuses(key))) {
    stop("mandate.test_key", "The chain rests on a key that is published for tests");
  }
  let agent: Identity | undefined;
  for (const [index, isSigned] of areSigned.entries()) {
    const previous = links[index] as Link;
    const key = previous.delegate as PublicKey;
    if (!isSigned) stop("mandate.signature_invalid", "A hop is not signed by the key that was delegated to");
    const identity = await identityOfKey(trusted, key.thumbprint, "mandate");
    if (identity === undefined) stop("mandate.key_revoked", "A hop is signed by a key that was revoked");
    agent = chain.isClosed && isOpenLink(previous) ? identity : undefined;
  }
  const signers = keys.slice(0, -1).map((key) => key?.thumbprint);
  return Object.assign(chain, {
    issuer: root?.issuer,
    trouble: typeof found === "string" ? found : undefined,
    signers,
    agent,
  });
}

/** Resolves to text if keys that may include the signer's could not be fetched. */
async function findIssuer({ jwt, claims }: Link, { trusted, documents, now }: Trust): Promise<Candidate | string> {
  const { kid, alg, x5c } = jwt.header;
  const issuers = trusted.issuers.filter(
    ({ config }) => config.kind === "mandate" && (config.issuer === undefined || config.issuer === claims.iss),
  );
  const signerAmong = async (candidates: Candidate[]): Promise<Candidate | undefined> => {
    for (const each of candidates.filter(({ key }) => suitsKey(alg, key)).slice(0, MAX_KEYS_TRIED)) {
      if (await verifyJwtOffThread(jwt, each.key)) return each;
    }
    return undefined;
  };

  const certificates = issuers.some(({ roots }) => roots.length > 0) ? readCertificates(x5c) : [];
  const certified = flatMap(issuers, (issuer) =>
    flatMap(issuer.roots, (root) => certifiedKey(certificates, root, now) ?? []).map((key) => ({ issuer, key })),
  );
  const stored = flatMap(issuers, (issuer) => keysNamed(issuer.keys, kid).map((key) => ({ issuer, key })));
  const known = await signerAmong([...certified, ...stored]);
  if (known !== undefined) return known;

  const remote = issuers.filter(({ config }) => config.jwks_uri !== undefined);
  const sets = await Promise.all(
    remote.map(async (issuer) => ({ issuer, ...(await issuerKeys(issuer, kid, documents)) })),
  );
  const fetched = flatMap(sets, ({ issuer, keys }) => keys.map((key) => ({ issuer, key })));
  const signer = await signerAmong(fetched);
  if (signer !== undefined) return signer;

  const isNamed = ({ key }: Candidate): boolean => kid !== undefined && (key.kid === kid || key.thumbprint === kid);
  if (certified.length > 0 || [...stored, ...fetched].some(isNamed)) {
    stop("mandate.signature_invalid", "The root's signature does not verify under the issuer's key");
  }
  const unread = sets.find(({ trouble }) => trouble !== undefined);
  if (unread !== undefined) return `The key set of ${unread.issuer.id} ${unread.trouble}`;
  const nor = x5c === undefined ? "" : ', and its "x5c" is no valid path to a trusted root';
  stop("mandate.issuer_untrusted", `The root is signed by no key of a trusted issuer${nor}`);
}
