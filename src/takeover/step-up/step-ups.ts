import type { NotificationSettings } from "../../notifications/settings.js";
import type { Caller, Organization } from "../../organizations/organization.js";
import { AddressGuard } from "../../outbound/address-guard.js";
import { HttpClient } from "../../outbound/http-client.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import { type Beginning, begin } from "./beginning.js";
import { type Factor, updateFactor } from "./factors/records.js";
import { offerMethods } from "./offering.js";
import type { Means, StepUpParts } from "./parts.js";
import { findStepUp, presentStepUp, updateStepUp } from "./records.js";
import { Results } from "./results.js";
import type { BegunJson } from "./schemas.js";
import { checkedReturnUrl, readSettings } from "./settings/settings.js";
import { requirePending, type Situation, safeFactors, situationOf } from "./situation.js";
import { MAX_WRONG_ANSWERS, type Method, STEP_UP_PATH } from "./terms.js";

/** One step-up, of the organization that is asking. */
export interface Target {
  organization: Organization;
  id: string;
}

/** Gives the factor that an answer proves, as the answer leaves it, or undefined for a wrong one. */
export type Judge = (factors: [Factor, ...Factor[]], situation: Situation) => Promise<Factor | undefined>;

/** Every change to a step-up runs in the lane, so its limits are exact on any number of nodes. */
export class StepUps {
  readonly means: Means;
  readonly guard: AddressGuard;
  readonly http: HttpClient;
  private readonly results: Results;

  constructor(
    readonly parts: StepUpParts,
    settings: NotificationSettings,
  ) {
    this.means = { sendsMail: parts.notifier.senders.sendsMail, publicUrl: settings.publicUrl };
    this.guard = new AddressGuard(settings.allowPrivate, settings.resolveHost);
    this.http = new HttpClient(this.guard);
    this.results = new Results(parts);
    parts.intake.annotate = offerMethods(this.means);
  }

  /** Safe to call again: the decision keeps its step-up. Without a safe method, the status is `unavailable`. */
  async begin(caller: Caller, wanted: Beginning): Promise<BegunJson> {
    const { id } = await this.parts.lane.run((change) => begin(change, caller, wanted, this.means));
    const { stepUp, standing } = await this.read({ organization: caller.organization, id });
    const { publicUrl } = this.means;
    const url = publicUrl === undefined ? null : `${publicUrl}${STEP_UP_PATH}/${stepUp.state.secret}`;
    return { ...presentStepUp(stepUp, standing.now), url };
  }

  /** Throws what `begin` would, for a caller that has yet to make the decision. */
  async checkReturnUrl(organization: Organization, returnUrl: string): Promise<void> {
    checkedReturnUrl(await readSettings(this.parts.lane.store.primary, organization), returnUrl);
  }

  /** A result is in the windows by the time that this gives it. */
  async read(target: Target): Promise<Situation> {
    const { store, clock } = this.parts.lane;
    const situation = await this.load(store.primary, target, Math.floor(clock()));
    await this.results.report(target.organization, situation.stepUp);
    return situation;
  }

  /**
   * Changes a pending step-up, which `work` does in place.
   * @param check throws to refuse. It also runs before the lane, so that a refused request holds nobody up.
   */
  async change<Result>(
    target: Target,
    check: (situation: Situation) => unknown,
    work: (situation: Situation, change: Change) => Result | Promise<Result>,
  ): Promise<Result> {
    const admit = (situation: Situation): Situation => {
      requirePending(situation);
      check(situation);
      return situation;
    };
    admit(await this.read(target));
    return this.parts.lane.run(async (change) => {
      const situation = admit(await this.load(change.database, target, change.now));
      const result = await work(situation, change);
      updateStepUp(change, target.organization, situation.stepUp);
      return result;
    });
  }

  /** Counts one answer, by a method that is safe at this moment. */
  async answer(
    target: Target,
    method: Method,
    judge: Judge,
    check: (situation: Situation) => void = () => {},
  ): Promise<Situation> {
    const { organization } = target;
    const admit = (situation: Situation): void => {
      safeFactors(situation, method);
      check(situation);
    };
    await this.change(target, admit, async (situation, change) => {
      const { stepUp, standing } = situation;
      const proven = await judge(safeFactors(situation, method), situation);
      stepUp.state.method = method;
      if (proven !== undefined) {
        updateFactor(change, organization, { ...proven, used_at: change.now });
        return this.results.finish(change, organization, stepUp, null);
      }
      let isSpent = ++stepUp.state.wrongAnswers >= MAX_WRONG_ANSWERS;
      if (method !== "passkey" && method !== "oidc") {
        standing.tallies.add(change, `wrong ${method}`);
        // Else guesses that are spread over step-ups would never raise an alert.
        isSpent ||= standing.tallies.isFull(`wrong ${method}`);
      }
      if (isSpent) this.results.finish(change, organization, stepUp, "wrong_answers");
    });
    return this.read(target);
  }

  /** The person says that the event was not theirs. */
  async decline(target: Target): Promise<Situation> {
    const { organization } = target;
    await this.change(target, requirePending, ({ stepUp }, change) =>
      this.results.finish(change, organization, stepUp, "declined"),
    );
    return this.read(target);
  }

  close(): void {
    this.http.close();
  }

  private async load(database: Database, { organization, id }: Target, now: number): Promise<Situation> {
    const stepUp = await findStepUp(database, organization, id);
    return situationOf(database, organization, stepUp, { means: this.means, now });
  }
}
