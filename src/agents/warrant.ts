import type { CredentialCheck, Ruling, Verdict } from "../engine/decision.js";
import type { Passage } from "../engine/gate.js";
import type { Decimal } from "../event/decimal.js";
import { flatMap } from "../flat-map.js";
import type { Registered } from "../language/registered.js";
import { Book, type BudgetName, budgetKey, PART_MARK } from "./book.js";
import { withAttempt } from "./checks/mandate.js";
import { close, withoutPart } from "./ledger.js";
import type { Budget, MandateTerms } from "./model.js";

/** The reason of a decision that waits, or was refused, because a check could not be made. */
export const UNPROVEN = "unproven_credential";

/** Something that may be presented once. It is used up whatever the verdict. */
export interface Nonce {
  /** A digest. */
  key: string;
  /** It must be refused on other grounds from then on. */
  forgetAt: number;
  ifReplayed: CredentialCheck;
  /** It is refused if it was used, and is not used up by this. */
  isOnlyLookedUp?: boolean;
}

/** A credential's budget. A payment that is not blocked counts against it, until it is released. */
export interface Draw {
  /** A digest with a prefix, and no space. Budgets that one credential may draw on together share it, and so a lock. */
  holder: string;
  name: string;
  /** A digest of what is bought, with its price. Payments that have the same count as one while any of them stands. */
  purchase?: string | undefined;
  /** The failure if another payment for that purchase stands, where nothing shows the two to be one. */
  ifRepeated?: CredentialCheck | undefined;
  /** Keeps the times of so many attempts in the budget's `attempts`. */
  rate?: MandateTerms["rate"] | undefined;
  /** Nobody stands behind its presenter, so no payment that is held gives way to it. */
  waitsItsTurn?: boolean;
  /** Returns the failure, if the budget as it stands has no room for the payment. */
  judge(budget: Budget, now: number): CredentialCheck | undefined;
}

/** What a way in made of a caller's credentials, and what is left to check in the commit. */
export interface Warrant {
  checks: readonly CredentialCheck[];
  nonces: readonly Nonce[];
  draws: readonly Draw[];
  /** It carries a right to spend, which takes the place of a registered agent's own limits. */
  authorizes: boolean;
  attributes: Registered;
  /** What an indeterminate check leads to. */
  ifUnproven: Ruling["action"];
  isMonitored: boolean;
  /** No hold outlasts it. */
  expiresAt: number | undefined;
  /** Of the evidence. */
  digest: string;
}

/** The draw's budget, and then its purchase's part of it. */
export function budgetsDrawn({ holder, name, purchase }: Draw): [whole: BudgetName, ...part: BudgetName[]] {
  const whole = [holder, name] as const;
  return purchase === undefined ? [whole] : [whole, [holder, name + PART_MARK + purchase]];
}

/** One warrant against the book as it stands. */
export class Examination {
  readonly ruling: Ruling | undefined;
  readonly facts: Passage["facts"];
  /** The keys of those that the payment draws on. */
  readonly budgets: string[];
  private readonly refusing: Draw[] = [];
  private readonly isSound: boolean;

  constructor(
    private readonly warrant: Warrant,
    private readonly book: Book,
    private readonly now: number,
    private readonly amount: Decimal,
  ) {
    const { nonces, draws, digest } = warrant;
    const checks = [
      ...warrant.checks,
      ...nonces.filter(({ key }) => book.hasNonce(key)).map((each) => each.ifReplayed),
    ];
    this.isSound = !checks.some(({ result }) => result === "fail");
    const trial = new Book(book);
    this.releaseDoubted(trial);
    for (const draw of draws) {
      const failure = this.judge(draw, trial);
      if (failure === undefined) continue;
      checks.push(failure);
      this.refusing.push(draw);
    }
    this.ruling = rulingOn(checks, warrant.ifUnproven);
    this.facts = { credentials: { checks, digest }, monitored: warrant.isMonitored || undefined };
    this.budgets = [...new Set(flatMap(draws, budgetsDrawn).map((each) => budgetKey(...each)))];
  }

  /** Call it before the payment is reserved. */
  conclude({ action }: Verdict, sequence: number): void {
    const { warrant, book, now, refusing } = this;
    for (const { key, forgetAt, isOnlyLookedUp } of warrant.nonces) {
      if (!isOnlyLookedUp && !book.hasNonce(key)) book.nonces.set(key, forgetAt);
    }
    if (action !== "block") this.releaseDoubted(book);
    const isDoubted = action === "review" && this.ruling?.code === UNPROVEN;
    for (const draw of warrant.draws) {
      const { holder, name, rate } = draw;
      // Otherwise whoever had a copy of an old request could use the rate up.
      if (rate && this.isSound && refusing.every((each) => each === draw)) {
        book.putBudget(withAttempt(book.budget(holder, name), { rate }, now));
      }
      const budget = book.budget(holder, name);
      if (action !== "block") book.putBudget({ ...budget, doubted: isDoubted ? sequence : null });
    }
  }

  /** A payment that waits for a check gives way to the next attempt, which may be the one that passes it. */
  private releaseDoubted(book: Book): void {
    for (const draw of this.warrant.draws) {
      if (draw.waitsItsTurn) continue;
      const budget = book.budget(draw.holder, draw.name);
      const earlier = budget.doubted === null ? undefined : book.reservation(budget.doubted);
      if (earlier?.status === "held" && this.judge(draw, book) !== undefined) close(book, earlier, "released");
    }
  }

  /** A purchase does not stand in its own way. */
  private judge(draw: Draw, book: Book): CredentialCheck | undefined {
    const [whole, part] = budgetsDrawn(draw);
    const budget = book.budget(...whole);
    if (part && draw.ifRepeated && book.budget(...part).uses > 0) return draw.ifRepeated;
    return draw.judge(part ? withoutPart(budget, book.budget(...part), this.amount) : budget, this.now);
  }
}

function rulingOn(checks: readonly CredentialCheck[], ifUnproven: Ruling["action"]): Ruling | undefined {
  const failure = checks.find(({ result }) => result === "fail");
  const found = failure ?? checks.find(({ result }) => result === "indeterminate");
  if (found === undefined) return undefined;
  const { code: check, reason: code = UNPROVEN, detail = check } = found;
  return { action: failure ? "block" : ifUnproven, code, check, detail };
}
