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
}

const ACTION_MASK = 0b11;
const OUTCOME_SHIFT = 2;
const OUTCOME_MASK = 0b111 << OUTCOME_SHIFT;
const LABEL_SHIFT = 5;
const LABEL_MASK = 0b11 << LABEL_SHIFT;
const DISPUTED = 1 << 7;

/** Every status is below this. */
export const STATUS_RANGE = 256;

export function everyStatus(): Status[] {
  const outcomes = [undefined, ...OUTCOMES].map((outcome) => ({ outcome }));
  const news = [undefined, ...LABELS].flatMap((label) => outcomes.map((outcome) => ({ ...outcome, label })));
  const undisputed = ACTIONS.flatMap((action) => news.map((amendment) => amend(statusOf(action), amendment)));
  return undisputed.flatMap((status) => [status, status | DISPUTED]);
}

export function statusOf(action: Action): Status {
  return ACTIONS.indexOf(action);
}

export function actionOf(status: Status): Action {
  return ACTIONS[status & ACTION_MASK] as Action;
}

export function outcomeOf(status: Status): Outcome | null {
  const code = (status & OUTCOME_MASK) >> OUTCOME_SHIFT;
  return code === 0 ? null : (OUTCOMES[code - 1] as Outcome);
}

export function labelOf(status: Status): Label | null {
  const code = (status & LABEL_MASK) >> LABEL_SHIFT;
  return code === 0 ? null : (LABELS[code - 1] as Label);
}

export function isDisputed(status: Status): boolean {
  return (status & DISPUTED) !== 0;
}

/** The latest report wins, except that an authorization reported late does not undo a reversal or a refund. */
export function amend(status: Status, { outcome, label, disputed }: Amendment): Status {
  let next = disputed ? status | DISPUTED : status;
  if (label !== undefined) next = (next & ~LABEL_MASK) | ((LABELS.indexOf(label) + 1) << LABEL_SHIFT);
  if (outcome === undefined) return next;
  const known = outcomeOf(status);
  if (outcome === "authorized" && (known === "reversed" || known === "refunded")) return next;
  return (next & ~OUTCOME_MASK) | ((OUTCOMES.indexOf(outcome) + 1) << OUTCOME_SHIFT);
}
