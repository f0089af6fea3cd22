export const ACTIONS = ["allow", "challenge", "review", "block"] as const;
export const OUTCOMES = ["authorized", "declined", "reversed", "refunded"] as const;
export const LABELS = ["fraud", "genuine"] as const;

export type Action = (typeof ACTIONS)[number];
export type Outcome = (typeof OUTCOMES)[number];
export type Label = (typeof LABELS)[number];

/** What became known about an event after it arrived, packed into one small integer for the windows. */
export type Status = number;

/** What a later event reports about an earlier one. */
export interface Amendment {
  outcome?: Outcome | undefined;
  label?: Label | undefined;
  disputed?: boolean | undefined;
  steppedUp?: boolean | undefined;
}

const ACTION_MASK = 0b11;
/** The outcome and the label share four bits, since with "none" they make 15 pairs. */
const NEWS_SHIFT = 2;
const NEWS_MASK = 0b1111 << NEWS_SHIFT;
const STEPPED_UP = 1 << 6;
const DISPUTED = 1 << 7;
const NEWS = [null, ...LABELS].flatMap((label) => [null, ...OUTCOMES].map((outcome) => ({ outcome, label })));

/** Every status is below this. */
export const STATUS_RANGE = 256;

export function everyStatus(): Status[] {
  return Array.from({ length: STATUS_RANGE }, (_, status) => status).filter((status) => newsOf(status) !== undefined);
}

export function statusOf(action: Action): Status {
  return ACTIONS.indexOf(action);
}

export function actionOf(status: Status): Action {
  return ACTIONS[status & ACTION_MASK] as Action;
}

function newsOf(status: Status): (typeof NEWS)[number] | undefined {
  return NEWS[(status & NEWS_MASK) >> NEWS_SHIFT];
}

export function outcomeOf(status: Status): Outcome | null {
  return newsOf(status)?.outcome ?? null;
}

export function labelOf(status: Status): Label | null {
  return newsOf(status)?.label ?? null;
}

export function isDisputed(status: Status): boolean {
  return (status & DISPUTED) !== 0;
}

export function isSteppedUp(status: Status): boolean {
  return (status & STEPPED_UP) !== 0;
}

/** The latest report wins, except that an authorization reported late does not undo a reversal or a refund. */
export function amend(status: Status, news: Amendment): Status {
  const flagged = status | (news.disputed ? DISPUTED : 0) | (news.steppedUp ? STEPPED_UP : 0);
  if (news.outcome === undefined && news.label === undefined) return flagged;
  const known = outcomeOf(status);
  const isLate = news.outcome === "authorized" && (known === "reversed" || known === "refunded");
  const outcome = isLate ? known : (news.outcome ?? known);
  const label = news.label ?? labelOf(status);
  const place = NEWS.findIndex((each) => each.outcome === outcome && each.label === label);
  return (flagged & ~NEWS_MASK) | (place << NEWS_SHIFT);
}
