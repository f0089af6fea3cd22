import { AssayError } from "../../errors.js";
import type { Draft } from "../../event/event.js";
import { flatMap } from "../../flat-map.js";
import { endStage } from "../../in-step.js";
import type { KeyHolder } from "../../organizations/api-keys.js";
import type { CredentialParts } from "../credentials.js";
import { digestOf } from "../digest.js";
import { itemsOf } from "../evidence/items.js";
import { type Finding, hasFailed, strongestIdentity } from "../findings.js";
import { applyFindings, circumstancesOf, findPresentation, unlessRaced } from "../presentations.js";
import { type Inquiry, readQuestion } from "./inquiry.js";
import { checkLayers } from "./layers.js";
import type { VerifyRequestJson } from "./schemas.js";
import type { Verification, VerifyEvidence } from "./verification.js";

/** The type of the event for a request that buys nothing. */
export const AGENT_REQUEST = "agent_request";
const ID_PREFIX = "vrf";

/** Checks a request's credentials and has its event decided. A repeated key gets the first verification. */
export async function verify(
  parts: CredentialParts,
  caller: KeyHolder,
  body: VerifyRequestJson,
  idempotencyKey: string | undefined,
): Promise<Verification> {
  const { organization } = caller;
  const { lane, credentials } = parts;
  const { token } = organization.surroundings.vault;
  await endStage();
  const question = readQuestion(body, Math.floor(lane.clock()));
  const inquire = async (): Promise<Inquiry> =>
    Object.assign(question, { organization, credentials, trusted: await credentials.trustedBy(organization) });
  if (idempotencyKey === undefined) return (await decide(parts, caller, await inquire())) as Verification;

  const id = `${ID_PREFIX}_${token(`verify for ${body.merchant_id}\n${idempotencyKey}`)}`;
  const request = token(digestOf(JSON.stringify(body)));
  const stored = (): Promise<Verification | undefined> => findPresentation(lane.store.primary, organization, id);
  const verification =
    (await stored()) ??
    (await decide(parts, caller, await inquire(), { id, request }).catch(unlessRaced)) ??
    (await stored());
  if (verification?.evidence.request === request) return verification;
  throw new AssayError("id_conflict", "This Idempotency-Key was already used for another request.");
}

/** Resolves to undefined if an event with the id was decided first. */
async function decide(
  { payments }: CredentialParts,
  caller: KeyHolder,
  inquiry: Inquiry,
  keyed?: { id: string; request: string },
): Promise<Verification | undefined> {
  const { organization, draft, cart, policy, credentials, now } = inquiry;
  const findings = await checkLayers(inquiry);
  const all = Object.values(findings);
  // A monitored sale goes ahead, so even a replay is a payment.
  const isEnforced = policy.mode !== "monitor";
  const isReplay = isEnforced && credentials.recentNonces.failReplays(organization.id, all, now);
  // A mandate can be copied, so beside a signature that is missing or broken it does not show who is calling.
  const { transport, mandate } = findings;
  if (isEnforced && mandate && transport && hasFailed(transport)) mandate.identity = undefined;
  const identity = strongestIdentity(all);
  const isPayment = cart !== undefined && !isReplay && !(isEnforced && isHandshake(all));
  if (!isPayment) for (const finding of all) finding.draws = [];
  // Otherwise naming a registered mandate would be enough to pay as its agent.
  if (!isPayment || identity?.proof !== "registered") delete draft.mandate;
  applyFindings(draft, all);
  if (keyed !== undefined) draft.id = keyed.id;

  await endStage();
  let verification: Verification | undefined;
  const circumstances = circumstancesOf<VerifyEvidence>({
    organization,
    api: "verify",
    mode: policy.mode,
    findings,
    kept: {
      mode: policy.mode,
      request: keyed?.request ?? null,
      agent: identity ? { id: identity.agent, proof: identity.proof, thumbprint: identity.thumbprint ?? null } : null,
      cart: cart ? { amount: cart.amountMinor, currency: cart.currency } : null,
      items: itemsOf(organization, cart?.lines),
      provenKeys: flatMap(all, (each) => (hasFailed(each) ? [] : Object.keys(each.metadata ?? {}))),
      headers: Object.assign({}, ...all.map(({ headers }) => headers)),
    },
    onPlaced: (change, placed) =>
      change.onCommit(() => {
        verification = placed;
      }),
  });
  circumstances.idPrefix = ID_PREFIX;
  await payments.submit(caller, isPayment ? draft : asRequest(draft), circumstances);
  if (verification !== undefined) credentials.recentNonces.remember(organization.id, all);
  return verification;
}

function asRequest({ amount: _amount, currency: _currency, mandate: _mandate, ...visit }: Draft): Draft {
  return { ...visit, type: AGENT_REQUEST };
}

function isHandshake(findings: readonly Finding[]): boolean {
  const failed = findings.filter(hasFailed);
  return failed.length > 0 && failed.every((each) => each.isHandshake);
}
