import { RecentMap } from "../../engine/recent-map.js";
import { HOUR_MS, MINUTE_MS } from "../../event/time.js";
import type { PassedMethod } from "../../files/mapped-row.js";
import type { Step } from "./log-format.js";

const SIGN_IN_MS = 10 * MINUTE_MS;
/** As long as Assay's own step-ups wait by default before they offer a new factor. */
const NEW_FACTOR_MS = 72 * HOUR_MS;
const MAX_OPEN_SIGN_INS = 50_000;
const MAX_STEPS = 10;
const MAX_PASSES = 2_000_000;
const MAX_USERS = 200_000;
const MAX_CHANGES = 100;
const MAX_KEY_LENGTH = 512;

interface Met {
  /** Its place in the file, if it is a successful login. */
  login: number | undefined;
  time: number;
  passed: PassedMethod | undefined;
}

/** Finds the logins of one file that passed a second factor, in whichever order their records come. */
export class SecondFactors {
  private readonly signIns = new RecentMap<string, Met[]>(MAX_OPEN_SIGN_INS);
  private readonly changes = new RecentMap<string, number[]>(MAX_USERS);
  private readonly passes = new Map<number, PassedMethod>();

  meet({ signIn, passed }: Step, time: number, login: number | undefined): void {
    const key = signIn === undefined ? undefined : kept(signIn);
    const own = { login, time, passed };
    const others = (key && this.signIns.get(key)) || [];
    for (const other of [own, ...others]) {
      if (Math.abs(other.time - time) > SIGN_IN_MS) continue;
      this.pass(own, other);
      this.pass(other, own);
    }
    if (key !== undefined) this.signIns.set(key, [own, ...others].slice(0, MAX_STEPS));
  }

  /** A person's second factors were changed. */
  change(person: string, time: number): void {
    const key = kept(person);
    this.changes.set(key, [time, ...(this.changes.get(key) ?? [])].slice(0, MAX_CHANGES));
  }

  /** A factor that was just set up proves nothing, since whoever had the password may have done that. */
  passedBy(login: number, person: string, time: number): PassedMethod | undefined {
    const passed = this.passes.get(login);
    const isNew = (changedAt: number): boolean => changedAt > time - NEW_FACTOR_MS && changedAt <= time + SIGN_IN_MS;
    return passed === undefined || this.changes.get(kept(person))?.some(isNew) ? undefined : passed;
  }

  private pass({ login }: Met, { passed }: Met): void {
    if (login !== undefined && passed !== undefined && this.passes.size < MAX_PASSES) this.passes.set(login, passed);
  }
}

/** A piece of a longer text would keep all of that in memory. */
function kept(text: string): string {
  return structuredClone(text.slice(0, MAX_KEY_LENGTH));
}
