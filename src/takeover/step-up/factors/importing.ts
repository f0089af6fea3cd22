import { AssayError } from "../../../errors.js";
import type { Caller } from "../../../organizations/organization.js";
import type { Lane } from "../../../store/lane.js";
import { readSettings } from "../settings/settings.js";
import { needsEnrolment, readFactor, type Wanted } from "./reading.js";
import { factorsOf } from "./records.js";
import { Registrar } from "./registering.js";
import type { ImportReportJson, NewFactorJson } from "./schemas.js";

/** All of them or none. */
export async function importFactors(
  lane: Lane,
  caller: Caller,
  given: readonly NewFactorJson[],
): Promise<ImportReportJson> {
  const { organization } = caller;
  const settings = await readSettings(lane.store.primary, organization);
  const all = new Map<string, Wanted>();
  for (const [index, each] of given.entries()) {
    try {
      if (each.method === "passkey") throw invalid("method", "A passkey cannot be loaded. Its owner must enrol it.");
      if (needsEnrolment(each)) throw invalid("secret", '"secret" is required.');
      const wanted = await readFactor(organization, settings, each, lane.clock());
      const key = `${wanted.method} ${wanted.details.user}`;
      if (all.has(key)) throw invalid("user", `This user already has the method ${wanted.method} in the list.`);
      all.set(key, wanted);
    } catch (error) {
      if (!(error instanceof AssayError)) throw error;
      throw new AssayError(error.code, `Factor ${index}: ${error.message}`, { ...error.details, index });
    }
  }
  return lane.run(async (change) => {
    const users = [...all.values()].map(({ details }) => details.user);
    const known = await factorsOf(change.database, organization, users);
    const report = { added: 0, replaced: 0, unchanged: 0 };
    for (const wanted of all.values()) {
      report[new Registrar(change, caller, known.get(wanted.details.user) ?? []).register(wanted).outcome]++;
    }
    return report;
  });
}

function invalid(field: string, message: string): AssayError {
  return new AssayError("invalid_request", message, { field });
}
