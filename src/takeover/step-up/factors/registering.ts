import { isDeepStrictEqual } from "node:util";
import { AssayError } from "../../../errors.js";
import { formatTime } from "../../../event/time.js";
import { newId } from "../../../ids.js";
import type { Caller } from "../../../organizations/organization.js";
import type { Change } from "../../../store/change.js";
import { ENROLMENT_LIFETIME_MS, MAX_PASSKEYS } from "../terms.js";
import type { Wanted } from "./reading.js";
import { deleteFactor, type Factor, insertFactor, personToken, updateFactor } from "./records.js";
import type { ImportReportJson } from "./schemas.js";

/** Changes one person's factors. They have one of each method, but for passkeys. */
export class Registrar {
  /** @param factors all that the person has */
  constructor(
    private readonly change: Change,
    private readonly caller: Caller,
    private factors: readonly Factor[],
  ) {}

  /** For a factor that is complete. One that the person has already keeps its dates. */
  register(wanted: Wanted): { factor: Factor; outcome: keyof ImportReportJson } {
    const { now } = this.change;
    const earlier = this.factors.find(({ method, status }) => method === wanted.method && status === "active");
    if (earlier !== undefined && isSame(earlier, wanted)) return { factor: earlier, outcome: "unchanged" };
    // To replace one is a change, whatever date comes with it.
    const since = earlier === undefined ? Math.min(wanted.since ?? now, now) : now;
    const factor = this.insert({ ...this.blank(wanted), since });
    this.admit(factor);
    return { factor, outcome: earlier === undefined ? "added" : "replaced" };
  }

  /** For one that the person has yet to make. It takes the place of an earlier attempt. */
  beginEnrolment(wanted: Wanted, link: string | null): Factor {
    const alike = this.factors.filter(({ method }) => method === wanted.method);
    if (alike.filter(({ status }) => status === "active").length >= MAX_PASSKEYS) {
      throw new AssayError("conflict", `A user can have ${MAX_PASSKEYS} passkeys. Remove one first.`, {
        limit: MAX_PASSKEYS,
      });
    }
    for (const each of alike) if (each.status === "pending") this.drop(each);
    const expires_at = this.change.now + ENROLMENT_LIFETIME_MS;
    const factor = this.insert({ ...this.blank(wanted), status: "pending", link, expires_at });
    this.audit("factor.enrolment_begun", factor);
    return factor;
  }

  finishEnrolment(pending: Factor): Factor {
    const factor: Factor = { ...pending, status: "active", since: this.change.now, expires_at: null };
    updateFactor(this.change, this.caller.organization, factor);
    this.admit(factor);
    return factor;
  }

  vouchFor(factor: Factor): Factor {
    if (factor.status !== "active") throw new AssayError("conflict", "The factor's enrolment is not finished.");
    const vouched = { ...factor, vouched_at: this.change.now };
    updateFactor(this.change, this.caller.organization, vouched);
    this.audit("factor.vouched", vouched);
    return vouched;
  }

  remove(factor: Factor): void {
    this.drop(factor);
    this.audit("factor.removed", factor);
  }

  private blank({ method, details }: Wanted): Factor {
    const { now } = this.change;
    const { organization } = this.caller;
    return {
      id: newId("fac", now),
      organization: organization.id,
      token: personToken(organization, details.user),
      method,
      status: "active",
      details,
      counter: 0,
      link: null,
      created_at: now,
      since: now,
      expires_at: null,
      vouched_at: null,
      used_at: null,
    };
  }

  private insert(factor: Factor): Factor {
    insertFactor(this.change, this.caller.organization, factor);
    this.factors = [...this.factors, factor];
    return factor;
  }

  private admit(factor: Factor): void {
    const rivals = this.factors.filter(({ id, method }) => method === factor.method && id !== factor.id);
    if (factor.method !== "passkey") for (const rival of rivals) this.remove(rival);
    this.audit("factor.added", factor);
  }

  private drop(factor: Factor): void {
    deleteFactor(this.change, factor);
    this.factors = this.factors.filter(({ id }) => id !== factor.id);
  }

  private audit(kind: string, { id, method, since }: Factor): void {
    const { organization, actor } = this.caller;
    organization.audit.recordAct(this.change, kind, actor, { id, method, since: formatTime(since) });
  }
}

function isSame({ details: a }: Factor, { details: b }: Wanted): boolean {
  return isDeepStrictEqual([a.contact, a.totp, a.identity], [b.contact, b.totp, b.identity]);
}
