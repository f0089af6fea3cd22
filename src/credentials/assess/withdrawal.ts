import { isDue } from "../../agents/ledger.js";
import { mandateStatus } from "../../agents/model.js";
import { pagesAround, readBook } from "../../agents/store/books.js";
import { reservationsOf } from "../../agents/store/queries.js";
import type { Organization } from "../../organizations/organization.js";
import { restrictionBlocking } from "../../review/restrictions/blocking.js";
import type { Lane } from "../../store/lane.js";
import type { Assessment } from "./records.js";

/** Why an approval no longer stands, if it does not. */
export async function whyWithdrawn(
  { store: { primary }, clock }: Lane,
  organization: Organization,
  { sequence, event }: Assessment,
): Promise<string | undefined> {
  const now = Math.floor(clock());
  const rows = await reservationsOf(primary, organization).where("sequence", "=", sequence).execute();
  const book = await readBook(primary, organization, { ...pagesAround(rows), budgets: [] });
  const [agent, mandate] = [book.agent(event.agent), book.mandate(event.mandate)];
  const reservation = book.reservation(sequence);
  if (agent !== undefined && agent.status !== "active") return `the agent is ${agent.status}`;
  const standing = mandate === undefined ? "active" : mandateStatus(mandate, now);
  if (standing !== "active") return `the registered mandate is ${standing}`;
  if (reservation !== undefined) {
    const status = isDue(reservation, now) ? "expired" : reservation.status;
    if (status !== "reserved" && status !== "settled") return `its reservation is ${status}`;
    if (reservation.isFaulted) return "fraud or a dispute was reported";
  }
  const restriction = await restrictionBlocking({ database: primary, organization, now }, event);
  return restriction && `its ${restriction.kind} is restricted`;
}
