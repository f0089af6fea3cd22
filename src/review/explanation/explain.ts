import type { Decision, Facts } from "../../engine/decision.js";
import { entityOf, measuresEvent } from "../../engine/measures.js";
import { wordsOf } from "../../engine/statement.js";
import { type Decimal, round, toNumber } from "../../event/decimal.js";
import type { Event } from "../../event/event.js";
import type { Alert, RestrictionOrder } from "../../event/measures.js";
import type { Measure, Rule, Signal } from "../../language/check-pack.js";
import { includesEvent, type Node, Reads } from "../../language/node.js";
import type { Pack, Policy } from "../../language/policy.js";
import { display } from "../../language/values.js";
import { Recorded } from "./recorded.js";
import type { ExplanationJson, StatementJson } from "./schema.js";
import { listed, summarize } from "./summary.js";

/** Goes through every statement for the event's type, on the facts that its decision recorded. */
export function explain(policy: Policy, event: Event, decision: Decision, facts: Facts): ExplanationJson {
  const explainer = new Explainer(new Recorded(policy, event, decision, facts), decision);
  const applies = ({ on }: Signal | Rule): boolean => includesEvent(on, event);
  const statements = policy.packs.flatMap((pack) =>
    [
      ...pack.signals.filter(applies).map((signal) => explainer.signal(signal, pack)),
      ...pack.rules.filter(applies).map((rule) => explainer.rule(rule, pack)),
      ...pack.measures
        .filter((measure) => measuresEvent(measure, event))
        .map((measure) => explainer.measure(measure, pack)),
    ].sort((a, b) => a.line - b.line),
  );
  return { summary: summarize(decision, facts, statements), statements };
}

class Explainer {
  private readonly counted = new Set<string>();

  constructor(
    private readonly recorded: Recorded,
    private readonly decision: Decision,
  ) {}

  signal(signal: Signal, pack: Pack): StatementJson {
    const shown = this.examine("signal", signal, pack, [signal.points]);
    if (shown.result !== "fired") return shown;
    const exact = this.recorded.valueOf(signal.points) as Decimal | null;
    // A table such as tier() gives nothing below its first step, though no value is missing.
    const isUnknown =
      exact === null && this.recorded.valuesIn([signal.points], pack).some(({ value }) => value === null);
    if (isUnknown) return { ...shown, result: "missing", detail: lacking(shown) };
    if (exact === null || exact === 0)
      return { ...shown, result: "not_fired", detail: "It gives no points for these values." };
    const { code } = signal;
    const points = toNumber(round(exact, 2));
    const isListed = this.decision.reasons.some((reason) => reason.code === code && reason.points === points);
    if (!isListed || this.counted.has(code)) {
      return {
        ...shown,
        points,
        detail: sentences(shown.detail, "Its code counts once, and another signal gave as much or more"),
      };
    }
    this.counted.add(code);
    return { ...shown, points, decisive: true };
  }

  rule(rule: Rule, pack: Pack): StatementJson {
    const shown = { ...this.examine("rule", rule, pack), action: rule.action };
    const chosen = this.decision.rule;
    const decisive = chosen?.pack === pack.name && chosen.line === rule.line && chosen.text === rule.text;
    if (decisive || shown.result !== "fired") return { ...shown, decisive };
    return { ...shown, detail: sentences(shown.detail, "Another rule, a check or a restriction decided") };
  }

  measure(measure: Measure, pack: Pack): StatementJson {
    const { code, terms, entities } = measure;
    const shown = { ...this.examine(terms.kind, measure, pack), action: terms.kind === "alert" ? null : terms.action };
    if (shown.result !== "fired") return shown;
    const entity = entityOf(measure, this.recorded.scope);
    if (entity === undefined)
      return { ...shown, result: "missing", detail: `The event names no ${listed(entities, "or")}.` };
    const isOwn = (taken: Alert | RestrictionOrder): boolean =>
      taken.code === code && taken.entity.kind === entity.kind;
    const { alerts, restrictions } = this.decision;
    const decisive =
      terms.kind === "alert" ? alerts?.find(isOwn)?.severity === terms.severity : restrictions?.some(isOwn) === true;
    let why = terms.kind === "alert" ? "Its code counts once, at its gravest" : "An Allow overrode it";
    if (terms.kind === "restrict" && terms.ending === "while_held" && this.decision.action !== "review") {
      why = "The event was not held";
    }
    return decisive ? { ...shown, decisive } : { ...shown, detail: sentences(shown.detail, why) };
  }

  private examine(
    kind: StatementJson["kind"],
    { code, condition, because, line, text }: Signal | Rule | Measure,
    pack: Pack,
    more: readonly Node[] = [],
  ): StatementJson {
    const { recorded, decision } = this;
    const expressions = [condition, ...more];
    const values = recorded.valuesIn(expressions, pack);
    const place = { kind, pack: pack.name, line, text, code: code ?? null };
    const shown = { ...place, action: null, decisive: false, points: null, values };
    if (decision.degraded && expressions.some(({ reads }) => reads & Reads.feature)) {
      return { ...shown, result: "not_evaluated", detail: "It reads the history, which was out of reach." };
    }
    const holds = recorded.valueOf(condition);
    if (holds === false) return { ...shown, result: "not_fired", detail: "Its condition is false." };
    if (holds === null) return { ...shown, result: "missing", detail: lacking(shown) };
    if (holds === undefined || more.some((expression) => recorded.valueOf(expression) === undefined)) {
      return { ...shown, result: "not_evaluated", detail: "The decision was made before it was reached." };
    }
    const said = because?.map((part) =>
      typeof part === "string" ? part : display(recorded.valueOf(part) ?? null, part.type),
    );
    return {
      ...shown,
      result: "fired",
      detail: said?.join("") ?? (kind === "rule" || !code ? "Its condition is true." : wordsOf(code)),
    };
  }
}

function lacking({ values }: Pick<StatementJson, "values">): string {
  const names = values.filter(({ value }) => value === null).map(({ name }) => name);
  if (names.length === 0) return "It could not be worked out for this event.";
  const named = names.slice(0, 3);
  return `It could not be worked out: ${listed(named, "and")} ${named.length === 1 ? "is" : "are"} missing.`;
}

function sentences(first: string, second: string): string {
  return `${first.replace(/\.$/, "")}. ${second}.`;
}
