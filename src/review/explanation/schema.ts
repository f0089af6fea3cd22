import { type Static, Type } from "@sinclair/typebox";
import { ACTIONS } from "../../event/status.js";
import { choice, closed, nullable } from "../../http/schemas.js";

const ValueSchema = closed({
  name: Type.String(),
  value: nullable(Type.String()),
  definition: nullable(Type.String()),
});

const StatementSchema = closed({
  kind: choice(["signal", "rule", "alert", "restrict"]),
  pack: Type.String(),
  line: Type.Integer(),
  text: Type.String(),
  code: nullable(Type.String()),
  action: nullable(choice(ACTIONS)),
  result: choice(["fired", "not_fired", "missing", "not_evaluated"]),
  decisive: Type.Boolean({ description: "The rule that decided, or a statement that the decision lists" }),
  points: nullable(Type.Number()),
  detail: Type.String(),
  values: Type.Array(ValueSchema, { description: "What it reads. A missing value is null" }),
});

export const ExplanationSchema = closed({ summary: Type.String(), statements: Type.Array(StatementSchema) });

export type ValueJson = Static<typeof ValueSchema>;
export type StatementJson = Static<typeof StatementSchema>;
export type ExplanationJson = Static<typeof ExplanationSchema>;
