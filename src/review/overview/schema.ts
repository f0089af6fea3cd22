import { type Static, Type } from "@sinclair/typebox";
import { closed, nullable, Time } from "../../http/schemas.js";

const Figures = closed({
  allow: Type.Integer(),
  challenge: Type.Integer(),
  review: Type.Integer(),
  block: Type.Integer(),
  latency_p50_ms: nullable(Type.Number()),
  latency_p99_ms: nullable(Type.Number()),
});

export const OverviewSchema = closed({
  step_seconds: Type.Integer(),
  series: Type.Array(closed({ start: Time, ...Figures.properties }), { description: "The last step is under way" }),
  totals: Figures,
  reasons: Type.Array(closed({ code: Type.String(), count: Type.Integer() }), { description: "The commonest ten" }),
  waiting: closed({
    cases: Type.Integer(),
    holds: Type.Integer({ description: "Without those of mail" }),
    mail: Type.Integer({ description: "Quarantined messages" }),
    approvals: Type.Integer({ description: "Those of the holds that are registered agents' payments" }),
    restrictions: Type.Integer(),
  }),
});

export type FiguresJson = Static<typeof Figures>;
export type OverviewJson = Static<typeof OverviewSchema>;
