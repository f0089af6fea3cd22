import { randomUUID } from "node:crypto";
import { type Clock, parseTime } from "../../event/time.js";
import { objectIn } from "../../outbound/answers.js";
import { HttpClient } from "../../outbound/http-client.js";
import type { CarrierSetup } from "./settings.js";
import { CarrierTokens, refusal } from "./tokens.js";

/** The carrier does not serve the number, so asking again would not help. */
const NOT_COVERED = /(IDENTIFIER_NOT_FOUND|UNKNOWN_PHONE_NUMBER|SERVICE_NOT_APPLICABLE|NOT_SUPPORTED)$/;

/** The time of the latest change of SIM, which is null if there was none in the period that the carrier keeps. */
export type SimHistory = { changedAt: number | null } | "not_covered";

/** A client of the CAMARA SIM Swap API. */
export class Carrier {
  private readonly http = new HttpClient(null);
  private readonly tokens: CarrierTokens | string;

  constructor(
    private readonly setup: CarrierSetup,
    clock: Clock,
  ) {
    this.tokens = typeof setup.access === "string" ? setup.access : new CarrierTokens(setup.access, this.http, clock);
  }

  /** @param number in E.164 */
  async historyOf(number: string, signal: AbortSignal): Promise<SimHistory> {
    const { tokens } = this;
    const isFixed = typeof tokens === "string";
    const token = isFixed ? tokens : await tokens.tokenFor(number, signal);
    const answer = await this.http.post(
      {
        url: `${this.setup.url}/retrieve-date`,
        headers: { authorization: `Bearer ${token}`, "x-correlator": randomUUID() },
        body: JSON.stringify(isFixed || !tokens.namesNumber ? { phoneNumber: number } : {}),
      },
      signal,
    );
    const { latestSimChange, code } = objectIn(answer);
    if (answer.status === 401 && !isFixed) tokens.forget();
    if ((answer.status === 404 || answer.status === 422) && NOT_COVERED.test(String(code))) return "not_covered";
    if (answer.status !== 200) throw refusal("The carrier", answer);
    if (latestSimChange === null) return { changedAt: null };
    const changedAt = typeof latestSimChange === "string" ? parseTime(latestSimChange, "refuse") : null;
    if (changedAt === null) throw new Error("The carrier's answer has no time in latestSimChange.");
    return { changedAt };
  }

  close(): void {
    this.http.close();
  }
}
