import type { Draw } from "../../agents/warrant.js";
import { formatDecimal } from "../../event/decimal.js";
import type { KeyHolder } from "../../organizations/api-keys.js";
import { CARD_RESULTS, type CardSurroundings, checkCard } from "../a2a/cards.js";
import { keyOf } from "../digest.js";
import { asFinding, type Finding, hasFailed, strongestIdentity } from "../findings.js";
import { checkAgreement } from "../identity/agreement.js";
import { identityCheck } from "../identity/checks.js";
import { checkProof, checkSignedMandate, checkSvid } from "../identity/proofs.js";
import type { Proven } from "../identity/signers.js";
import { checkChains } from "./chains.js";
import { contentCheck } from "./checks.js";
import { checkContent } from "./content.js";
import type { Mandate } from "./mandates.js";
import type { Question } from "./question.js";

/** Checks all that a request presents, so that nothing broken is forgiven. */
export async function findingsFor(
  { mandate, body, card }: Question,
  { agent }: KeyHolder,
  around: CardSurroundings & { audience: string },
): Promise<Record<string, Proven>> {
  const { given, form, jwt, key, hash, terms } = mandate;
  const chains = form === "sd_jwt" ? [given as string, ...(body.related_mandates ?? [])] : undefined;
  const binding = { audience: around.audience, organization: around.organization.id, mandateHash: hash, key };
  const checking: Record<string, Promise<Proven> | undefined> = {
    mandate: chains && checkChains(chains, around),
    signature: jwt && checkSignedMandate(jwt, terms.payee, binding, around),
    proof: body.proof ? checkProof(body.proof, binding, around) : undefined,
    svid: body.svid ? checkSvid(body.svid, around) : undefined,
    content: checkContent(mandate, around).then((checks) => ({ checks, expiresAt: terms.expiresAt })),
  };
  const found = await Promise.all(Object.values(checking).map((each) => each?.catch(asFinding)));
  // The caller's own key comes first, so that nothing in the body makes it another agent.
  const findings: Record<string, Proven> = agent
    ? { api_key: { checks: [identityCheck("identity.api_key")], identity: { proof: "registered", agent } } }
    : {};
  for (const [index, name] of Object.keys(checking).entries()) if (found[index]) findings[name] = found[index];

  const all = Object.values(findings);
  const identity = strongestIdentity(all);
  if (identity !== undefined || !all.some(hasFailed)) {
    findings.agent = await checkAgreement(all, key, around.trusted).catch(asFinding);
  }
  if (card !== undefined) {
    findings.card = await cardFinding(card, identity?.proof === "registered" ? identity.agent : undefined, around);
  }
  // Nobody can approve an anonymous request, so it need not stand in the way of the mandate's agent.
  if (identity === undefined) for (const finding of all) finding.draws = [];
  else findings.use = { checks: [], draws: [singleUse(mandate)] };
  if (findings.agent?.checks.some(({ code }) => code === "identity.unregistered")) {
    for (const draw of Object.values(findings).flatMap(({ draws = [] }) => draws)) draw.waitsItsTurn = true;
  }
  return findings;
}

/** Anyone can copy a card, so it proves nothing of who is asking. */
async function cardFinding(
  card: Record<string, unknown>,
  agent: string | undefined,
  around: CardSurroundings,
): Promise<Finding> {
  const { result } = await checkCard(card, agent, around);
  const outcome = result === "unreachable" ? "identity.unreachable" : "identity.card_invalid";
  return { checks: [identityCheck(result === "verified" ? "identity.card_valid" : outcome, CARD_RESULTS[result])] };
}

/** Named by the purchase, since one more member or another spelling of a signature gives another content hash. */
function singleUse({ type, hash, terms: { reference = hash, payee = "", money } }: Mandate): Draw {
  const price = money ? [formatDecimal(money.amount), money.currency] : [];
  return {
    holder: `purchase:${keyOf(type, reference, payee, ...price)}`,
    name: "use",
    judge: ({ uses }) =>
      uses > 0 ? contentCheck("content.used", "Another assessment of this purchase is approved or held") : undefined,
  };
}
