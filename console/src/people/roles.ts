import type { Person } from "../api/types.js";

export const ROLES: Record<Person["role"], string> = {
  viewer: "Sees decisions and queues, and changes nothing",
  analyst: "Works cases, holds and restrictions, reads quarantined mail, and edits lists and the policy",
  investigator: "An analyst who also closes or hands back cases under investigation, and acts on mail",
  administrator: "Does everything, and manages people, keys and notifications",
};
