import { maskCardNumbers } from "../../errors.js";
import type { JsonObject } from "../../event/json.js";
import { digestOf } from "../digest.js";
import type { PublicKey } from "../keys/public-key.js";
import type { AgentRequest } from "../verify/inquiry.js";
import type { Claim } from "./claims.js";

const WITHOUT_SECRETS = new Set([
  ...["@method", "@authority", "@scheme", "@path"],
  ...["content-digest", "content-type", "content-length", "signature-agent"],
]);
const WITH_QUERY = new Set(["@target-uri", "@request-target", "@query"]);

/** With `base`, anyone can check the signature again. It is left out where it might hold a token or a card number. */
export function evidenceOf(claim: Claim, key: PublicKey, isListed: boolean, { url }: AgentRequest): JsonObject {
  const { signature, base, source } = claim;
  const covered = signature.components.map(({ name }) => name);
  const isHarmless =
    covered.every((name) => WITHOUT_SECRETS.has(name) || (WITH_QUERY.has(name) && url.search === "")) &&
    maskCardNumbers(base) === base;
  return {
    tag: claim.tag,
    thumbprint: key.thumbprint,
    jwk: key.jwk,
    directory: source && isListed ? maskCardNumbers(source.url.href) : null,
    created: claim.createdSeconds,
    expires: claim.expiresSeconds,
    covered: isHarmless ? covered : covered.map(maskCardNumbers),
    signature: signature.bytes.toString("base64"),
    ...(isHarmless ? { base } : { base_digest: digestOf(base) }),
  };
}
