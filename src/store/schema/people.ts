import type { Definer, Definition } from "./define.js";

export interface PeopleTables {
  people: {
    id: string;
    organization: string;
    name: string;
    role: "administrator" | "investigator" | "analyst" | "viewer";
    created_at: number;
    disabled_at: number | null;
  };
}

export function peopleTables({ keyed }: Definer): Definition[] {
  return [
    keyed("people", ["id"], {
      id: "text",
      organization: "text",
      name: "text",
      role: "text",
      created_at: "bigint",
      disabled_at: "bigint?",
    }),
  ];
}
