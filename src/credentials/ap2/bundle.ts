import { flatMap } from "../../flat-map.js";
import { stop } from "./codes.js";
import { isOpenLink, type OpenLink } from "./links.js";
import type { CheckoutMandate, Kind, PaymentMandate } from "./shapes.js";
import type { SignedChain } from "./signers.js";

/** The chains of one purchase: one of each kind at most, and one or both closed. */
export interface Bundle {
  chains: readonly SignedChain[];
  /** The checkout's comes first. */
  closed: readonly [SignedChain, ...SignedChain[]];
  checkout: CheckoutMandate | undefined;
  payment: PaymentMandate | undefined;
  opens: readonly OpenLink[];
  /** What a `payment.reference` may name: the open checkout mandates, in each form that they came in. */
  referable: readonly OpenLink[];
}

export function bundleOf(presented: readonly SignedChain[]): Bundle {
  const chains = flatMap(["checkout", "payment"] as const, (kind) => longestOf(kind, presented) ?? []);
  const [first, second] = chains.filter(({ isClosed }) => isClosed);
  if (first === undefined) stop("mandate.not_closed", "An open mandate gives no right to spend until it is closed");
  if (first.agent && second?.agent && first.agent.thumbprint !== second.agent.thumbprint) {
    stop("mandate.chains_unrelated", "The checkout and payment mandates were closed by different keys");
  }
  // Otherwise whoever had a copy of an open mandate could use it up.
  const isAnothers = ({ isClosed, last }: SignedChain): boolean =>
    !isClosed && !first.signers.includes(last.delegate?.thumbprint, 1);
  if (chains.some(isAnothers))
    stop("mandate.chains_unrelated", "An open mandate is for a key that signed nothing here");
  const opensOf = ({ links }: SignedChain): OpenLink[] => links.filter(isOpenLink);
  const closedOf = (kind: Kind): unknown => chains.find((each) => each.kind === kind && each.isClosed)?.last.mandate;
  return {
    chains,
    closed: second === undefined ? [first] : [first, second],
    checkout: closedOf("checkout") as CheckoutMandate | undefined,
    payment: closedOf("payment") as PaymentMandate | undefined,
    opens: flatMap(chains, opensOf),
    referable: flatMap(
      presented.filter(({ kind }) => kind === "checkout"),
      opensOf,
    ),
  };
}

/** Any other of its kind must be the start of it, with other disclosures. */
function longestOf(kind: Kind, presented: readonly SignedChain[]): SignedChain | undefined {
  const [longest, ...others] = presented.filter((each) => each.kind === kind);
  const isStart = ({ links, isClosed }: SignedChain): boolean =>
    !isClosed && links.every(({ name }, index) => longest?.links[index]?.name === name);
  return others.every(isStart)
    ? longest
    : stop("mandate.chains_unrelated", `Two different ${kind} mandates were presented`);
}
