import type { Event } from "../event/event.js";
import { type Alert, type EntityName, isGraver, type RestrictionOrder } from "../event/measures.js";
import type { Measure } from "../language/check-pack.js";
import type { Compiler, Evaluator } from "../language/compile.js";
import { includesEvent, Reads } from "../language/node.js";
import type { Scope } from "../language/scope.js";
import type { Verdict } from "./decision.js";
import { isFact } from "./restrictions.js";
import { compileMessage, type Statement, wordsOf } from "./statement.js";

/** An `alert` or a `restrict` statement. */
export interface CompiledMeasure extends Statement, Pick<Measure, "code" | "entities" | "terms"> {
  pack: string;
  condition: Evaluator;
  detail(scope: Scope): string;
}

export function compileMeasure(measure: Measure, pack: string, compiler: Compiler): CompiledMeasure {
  const { on, code, entities, terms, condition, because } = measure;
  return {
    on,
    readsWindows: (condition.reads & Reads.feature) !== 0,
    code,
    entities,
    terms,
    pack,
    condition: compiler.compile(condition),
    detail: compileMessage(because ?? [wordsOf(code)], compiler),
  };
}

/** `on any` would otherwise raise everything again at each label and outcome. A section must name such a type. */
export function measuresEvent({ on }: Pick<Measure, "on">, event: Event): boolean {
  return includesEvent(on, event) && !(on.except && isFact(event.type));
}

export function entityOf({ entities }: Pick<Measure, "entities">, { event }: Scope): EntityName | undefined {
  const kind = entities.find((each) => event[each] !== undefined);
  return kind && { kind, id: event[kind] as string };
}

/**
 * Adds to the verdict the alerts and restrictions whose conditions hold.
 * @param isAllowedBy whether an Allow overrides a pack's rules, and so also its restrictions
 */
export function takeMeasures(
  measures: readonly CompiledMeasure[],
  scope: Scope,
  verdict: Verdict,
  isAllowedBy: (pack: string) => boolean,
): void {
  for (const measure of measures) {
    const entity = measure.condition(scope) === true ? entityOf(measure, scope) : undefined;
    if (entity === undefined) continue;
    const { code, terms, pack } = measure;
    const detail = measure.detail(scope);
    if (terms.kind === "alert") {
      verdict.alerts ??= [];
      const { severity, trigger, flagging } = terms;
      addAlert(verdict.alerts, { code, entity, severity, trigger, detail, ...(flagging && { flagging }) });
    } else if (!isAllowedBy(pack)) {
      const { action, types, seconds, ending } = terms;
      const order: RestrictionOrder = { code, entity, action, types, seconds, detail };
      if (ending !== undefined) order[ending] = true;
      verdict.restrictions ??= [];
      verdict.restrictions.push(order);
    }
  }
}

/** A code counts once for an entity, at its gravest, and is a trigger, or flags, if any of its statements says so. */
function addAlert(alerts: Alert[], alert: Alert): void {
  const twin = alerts.find(({ code, entity }) => code === alert.code && entity.kind === alert.entity.kind);
  if (twin === undefined) alerts.push(alert);
  else
    Object.assign(twin, isGraver(alert.severity, twin.severity) && alert, { trigger: twin.trigger || alert.trigger });
  if (twin !== undefined && alert.flagging !== undefined) twin.flagging ??= alert.flagging;
}
