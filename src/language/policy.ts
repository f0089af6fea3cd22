import { RecentMap } from "../engine/recent-map.js";
import { AssayError, type PolicyProblem, quote } from "../errors.js";
import type { EntityKind } from "../event/event.js";
import { type CheckedPack, checkPack } from "./check-pack.js";
import type { TypeSet } from "./node.js";
import { MAX_ERRORS } from "./parse-pack.js";
import type { SourceError } from "./syntax.js";

export const PACK_NAME = /^[A-Za-z0-9][\w.-]{0,63}$/;
const MAX_PACKS = 64;
const MAX_PACK_LENGTH = 500_000;
const MAX_FEATURES = 1000;
const MAX_REMEMBERED_LENGTH = 64_000;

/** By their text. Organizations start with the same packs, and a new version of a policy keeps most of the last. */
const checkedPacks = new RecentMap<string, CheckedPack>(16);

export interface PackSource {
  name: string;
  source: string;
}

export interface Pack extends CheckedPack, PackSource {}

/** Packs that have passed the type checker. */
export interface Policy {
  name: string;
  version: number;
  packs: readonly Pack[];
  warnings: readonly PolicyProblem[];
}

/** Throws `invalid_policy`, with the line and column of each fault. */
export function compilePolicy(sources: readonly PackSource[], { name = "default", version = 1 } = {}): Policy {
  checkSet(sources);
  const packs = sources.map(({ name, source }) => ({ name, source, ...checkOnce(source) }));
  const errors = packs.flatMap((pack) => problemsOf(pack.name, pack.errors)).slice(0, MAX_ERRORS);
  if (errors.length > 0) throw new AssayError("invalid_policy", errors.map(formatProblem).join("\n"), { errors });
  if (packs.reduce((count, pack) => count + pack.features.length, 0) > MAX_FEATURES) {
    throw new AssayError("invalid_policy", `A policy has at most ${MAX_FEATURES} features.`, { limit: MAX_FEATURES });
  }
  return { name, version, packs, warnings: packs.flatMap((pack) => problemsOf(pack.name, pack.warnings)) };
}

function checkOnce(source: string): CheckedPack {
  const pack = checkedPacks.get(source) ?? checkPack(source);
  // A refused pack may hold a card number.
  return pack.errors.length > 0 || source.length > MAX_REMEMBERED_LENGTH ? pack : checkedPacks.set(source, pack);
}

/** The types of event that its sections and features name. */
export function typesNamedBy(policy: Policy): Set<string> {
  return new Set(typeSetsOf(policy).flatMap(({ names }) => names));
}

/** The entities that its sections name after `with` or `without`. */
export function sectionEntitiesOf(policy: Policy): EntityKind[] {
  const sets = [...typeSetsOf(policy), ...policy.packs.flatMap(({ sections }) => [...sections.values()])];
  return [...new Set(sets.flatMap(({ presence }) => presence?.entity ?? []))];
}

function typeSetsOf({ packs }: Policy): TypeSet[] {
  return packs.flatMap(({ signals, rules, measures, features }) => [
    ...[...signals, ...rules, ...measures].map(({ on }) => on),
    ...features.map(({ from }) => from),
  ]);
}

export function formatProblem({ pack, line, column, message }: PolicyProblem): string {
  return `${pack}, line ${line}, column ${column}: ${message}`;
}

/** The checker's warnings, and then each stored list that the policy reads and that is not among `lists`. */
export function warningsOf(policy: Policy, lists: ReadonlyMap<string, unknown>): PolicyProblem[] {
  const unknownLists = policy.packs.flatMap(({ name: pack, storedLists }) =>
    [...storedLists]
      .filter(([name]) => !lists.has(name))
      .map(([name, { line, column }]) => {
        return { pack, line, column, message: `The list @${name} counts as empty until it is loaded.` };
      }),
  );
  return [...policy.warnings, ...unknownLists];
}

function problemsOf(pack: string, errors: readonly SourceError[]): PolicyProblem[] {
  return errors.map(({ at: { line, column }, message }) => ({ pack, line, column, message }));
}

function checkSet(sources: readonly PackSource[]): void {
  const refuse = (message: string): never => {
    throw new AssayError("invalid_policy", message);
  };
  // A policy without packs would allow everything, which nobody means.
  if (sources.length === 0 || sources.length > MAX_PACKS) refuse(`A policy has 1 to ${MAX_PACKS} packs.`);
  const seen = new Set<string>();
  for (const { name, source } of sources) {
    if (!PACK_NAME.test(name)) refuse(`${quote(name)} cannot name a pack. Use up to 64 letters, digits, _ . and -.`);
    if (seen.has(name)) refuse(`Two packs are named "${name}".`);
    if (source.length > MAX_PACK_LENGTH)
      refuse(`The pack "${name}" passes the limit of ${MAX_PACK_LENGTH} characters.`);
    seen.add(name);
  }
}
