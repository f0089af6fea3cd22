import { RecentMap } from "../../engine/recent-map.js";
import { flatMap } from "../../flat-map.js";
import type { Finding } from "../findings.js";

const REMEMBERED_NONCES = 50_000;

/**
 * The nonces that this node has had used up. The commit refuses every replay, but by then it is a payment in its
 * agent's history, and whoever had a copy of one request could make the agent look frantic.
 */
export class RecentNonces {
  private readonly forgetAt = new RecentMap<string, number>(REMEMBERED_NONCES);

  /** Call it after the commit. */
  remember(organization: string, findings: readonly Finding[]): void {
    for (const { key, forgetAt, isOnlyLookedUp } of flatMap(findings, ({ nonces = [] }) => nonces)) {
      if (!isOnlyLookedUp) this.forgetAt.set(`${organization} ${key}`, forgetAt);
    }
  }

  /** Fails the findings that are known to be replays, and tells whether there was one. */
  failReplays(organization: string, findings: readonly Finding[], now: number): boolean {
    let isReplay = false;
    for (const finding of findings) {
      const { nonces = [], checks } = finding;
      const used = nonces.filter(({ key }) => now < (this.forgetAt.get(`${organization} ${key}`) ?? 0));
      if (used[0] === undefined) continue;
      checks.push(used[0].ifReplayed);
      finding.nonces = nonces.filter((each) => !used.includes(each));
      isReplay = true;
    }
    return isReplay;
  }
}
