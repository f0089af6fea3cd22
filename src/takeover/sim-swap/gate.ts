import type { Gatekeeper } from "../../decisions/gatekeeper.js";
import type { Gate } from "../../engine/gate.js";
import type { Warning } from "../../language/scope.js";
import type { SimSwaps } from "./sim-swaps.js";

const UNKNOWN: Warning = {
  code: "sim_swap_unknown",
  detail: "The carrier gave no answer in time, so a SIM swap cannot be ruled out",
};

/** Adds what the carrier said to the facts of the events that it was asked about. */
export function withSimSwapChecks(inner: Gatekeeper, { checks }: SimSwaps): Gatekeeper {
  const around = (gate: Gate | undefined): Gate => ({
    describe(event) {
      const [registered, sim_swap_check] = [gate?.describe(event), checks.get(event)];
      return sim_swap_check === undefined ? registered : { ...registered, sim_swap_check };
    },
    enter(arrival) {
      const [passage, sim_swap_check] = [gate?.enter(arrival), checks.get(arrival.event)];
      if (sim_swap_check === undefined) return passage;
      const facts = { ...passage?.facts, registered: { ...passage?.facts.registered, sim_swap_check } };
      return { ...passage, facts, warning: sim_swap_check === "unknown" ? UNKNOWN : passage?.warning };
    },
  });
  return async (change, organization, admitted) => {
    const gates = await inner(change, organization, admitted);
    if (!admitted.some(({ event }) => checks.has(event))) return gates;
    return { newGate: () => around(gates?.newGate()), record: async () => gates?.record() };
  };
}
