import { AssayError } from "../../errors.js";
import type { Label } from "../../event/status.js";
import type { RouteRequest } from "../../http/route.js";
import { type DeskParts, deskLock } from "../desk.js";
import type { Labeller } from "../labels.js";
import { decideHold, findHold, type Ruling } from "./deciding.js";
import { restrictedWhileHeld } from "./records.js";
import type { FindStake } from "./stakes.js";

export interface HoldParts extends DeskParts {
  labeller: Labeller;
  findStake: FindStake;
}

/** Decides a hold for a caller, with what it has at stake and the label that follows. Resolves to it, or to its JSON. */
export async function ruleOnHold(
  { lane, idempotency, notifier, labeller, findStake }: HoldParts,
  request: Pick<RouteRequest<unknown, unknown, unknown>, "caller" | "body" | "idempotencyKey">,
  id: string,
  { label, ...ruling }: Ruling & { label?: Label | null | undefined },
): Promise<unknown> {
  const { caller } = request;
  const stake = await findStake(caller.organization, id);
  if (stake?.scope !== undefined && !caller.scopes.includes(stake.scope)) {
    throw new AssayError("forbidden", `This hold needs the scope "${stake.scope}".`);
  }
  const held = await findHold(lane.store.primary, caller.organization, id, lane.clock());
  const locks = [...(stake?.locks ?? [])];
  if (restrictedWhileHeld(held).length > 0) locks.push(deskLock(caller.organization.id));
  return labeller.around(caller.organization, (addLabel) =>
    idempotency.once(
      `hold ${ruling.outcome} ${id}`,
      request,
      async (change) => {
        const hold = await findHold(change.database, caller.organization, id, change.now);
        const shown = await decideHold(change, caller, hold, ruling, notifier, stake);
        if (label) addLabel(change, { hold: hold.sequence, label });
        return shown;
      },
      locks,
    ),
  );
}
