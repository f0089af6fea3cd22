import { AssayError, quote } from "../../errors.js";
import { isObject } from "../../event/json.js";
import { isReport } from "../../event/read-event.js";
import { suggest } from "../../event/suggest.js";
import type { FileRecord, Records } from "../formats/record.js";
import { METADATA, type ReadOptions } from "../read-options.js";
import { guessColumns } from "./guess.js";
import { faultIn } from "./layout-checks.js";
import { holdsLogins, mapAsLogins } from "./logins.js";
import { bareKeyOf, CALENDAR_PARTS, isTelltale, keyOf, MINOR_UNITS, wordsOf } from "./names.js";
import { type Columns, MAX_SAMPLED_COLUMNS, type Sample, sampleOfObjects, sampleOfTable } from "./sample.js";

const MAX_COLUMNS_SHOWN = 40;

/** What the reader needs to know of the policy and the organization. */
export interface Audience {
  currency: string;
  /** The types that the policy names. */
  ownTypes: ReadonlySet<string>;
  /** The keys that the policy reads. */
  metadataKeys: ReadonlySet<string>;
  /** Otherwise only those that the policy reads are worth their memory. */
  keepsAllMetadata: boolean;
}

/** Which column of one file holds what: as the user says, and otherwise as the names and first values suggest. */
export class Layout {
  readonly columns: Columns = new Map();
  readonly isTable: boolean;
  /** Whether its events carry their own labels. */
  readonly hasLabels: boolean;
  /** The columns of whole numbers that went through floats, as in "1234.0". */
  readonly floated = new Set<string>();
  /** The keys that hold objects, and so are not the fields that they may be named like. */
  readonly nests = new Set<string>();
  /** Of the rows that name none. */
  type: string;
  /** The `--map` targets whose columns no record has had yet. */
  private readonly unseen: Map<string, string>;
  private readonly names = new Set<string>();
  private readonly policyKeys: ReadonlyMap<string, string>;

  constructor(
    private readonly file: string,
    header: Records["header"],
    first: readonly FileRecord[],
    readonly options: ReadOptions,
    readonly audience: Audience,
  ) {
    this.isTable = header !== undefined;
    this.type = options.type ?? "payment";
    this.unseen = new Map(options.map);
    this.policyKeys = new Map([...audience.metadataKeys].map((key) => [keyOf(key), key]));
    const sample = header === undefined ? sampleOfObjects(first) : sampleOfTable(header.names, first);
    this.learn(sample);
    for (const [name, values] of this.isTable ? sample : []) {
      if (values.length > 0 && values.every((value) => /^-?\d+\.0$/.test(String(value)))) this.floated.add(name);
    }
    // With a type of their own, objects mean just what the API takes them to mean.
    if ((this.isTable || !this.has("type")) && holdsLogins(this.columns, sample, options)) {
      if (!this.has("type")) this.type = "login";
      mapAsLogins(this.columns, sample, options);
    }
    if (this.isTable) this.requireMappedColumns();
    const fault = this.unseen.size > 0 ? undefined : faultIn(this, header?.names, sample);
    if (fault !== undefined) this.refuse(fault);
    const [label] = this.columns.get("label") ?? [];
    // In our own JSON only a report has a label, and its metadata is what the API would take.
    const isNews = ({ object }: FileRecord): boolean => object?.label !== undefined && !isReport(String(object.type));
    this.hasLabels = label !== undefined && (this.isTable || label !== "label" || first.some(isNews));
  }

  get isInMinorUnits(): boolean {
    return this.options.minorUnits ?? MINOR_UNITS.test(wordsOf(this.columns.get("amount")?.[0] ?? ""));
  }

  /** The columns that no field has: those that become metadata, and those that could give a label away. */
  get rest(): { metadata: string[]; withheld: string[] } {
    const names = [...this.names].filter((name) => !this.isMapped(name) && (this.isTable || !name.includes(".")));
    const inMetadata = [...this.names].filter((name) => this.hasLabels && !this.isTable && name.startsWith(METADATA));
    return {
      metadata: names.filter((name) => !this.isWithheld(name)),
      withheld: [...names, ...inMetadata].filter((name) => this.isWithheld(name.replace(METADATA, ""))),
    };
  }

  has(target: string): boolean {
    return Boolean(this.columns.get(target)?.length);
  }

  isMapped(name: string): boolean {
    return [...this.columns.values()].some((names) => names.includes(name));
  }

  isWithheld(name: string): boolean {
    const [label, outcome] = ["label", "outcome"].map((field) => {
      const column = this.columns.get(field)?.[0];
      return this.isTable ? column : column?.split(".").at(-1);
    });
    const startsLikeLabel = label !== undefined && `${wordsOf(name)} `.startsWith(`${wordsOf(label)} `);
    return isTelltale(name) || startsLikeLabel || name === outcome;
  }

  isReadByPolicy(name: string): boolean {
    return this.policyKeys.has(keyOf(name.replace(METADATA, "")));
  }

  /** Under the policy's own spelling, if it reads the column. Undefined if nothing needs it. */
  metadataKeyOf(name: string): string | undefined {
    const { metadataKeys, keepsAllMetadata } = this.audience;
    if (metadataKeys.has(name)) return name;
    const key = this.policyKeys.get(keyOf(name));
    if (key !== undefined && !this.names.has(key)) return key;
    return keepsAllMetadata ? name : undefined;
  }

  /** Takes in an object's keys, which may be the first of their kind. Returns the targets that this gave a column. */
  meet(record: FileRecord): string[] {
    const sample = [...sampleOfObjects([record])].filter(([name]) => !this.names.has(name));
    const before = new Set([...this.columns.keys()].filter((target) => this.has(target)));
    if (sample.length > 0 && this.names.size < MAX_SAMPLED_COLUMNS) this.learn(new Map(sample));
    return [...this.columns.keys()].filter((target) => this.has(target) && !before.has(target));
  }

  /** Call at the end of the file. */
  requireMappedColumns(): void {
    for (const column of this.unseen.values()) {
      this.refuse(`has no column ${quote(column)}.${suggest(column, this.names)}`);
    }
  }

  private learn(sample: Sample): void {
    const { columns, isTable, audience } = this;
    for (const [name, values] of sample) {
      this.names.add(name);
      if (values.length > 0 && values.every(isObject)) this.nests.add(name);
    }
    for (const [target, written] of this.unseen) {
      const found = this.find(written);
      columns.set(target, target === "time" ? inCalendarOrder(found ?? []) : (found ?? []));
      if (found !== undefined) this.unseen.delete(target);
    }
    // What a `metadata` object holds is the user's own.
    const guessable = [...sample].filter(([name]) => isTable || !name.startsWith(METADATA));
    guessColumns(columns, new Map(guessable), { isTable, ownTypes: audience.ownTypes });
    const [label] = columns.get("label") ?? [];
    const leak = [...columns].find(([target, names]) => target !== "label" && names.includes(label as string));
    if (leak !== undefined)
      this.refuse(`has its labels in ${quote(label as string)}, so that cannot be ${leak[0]} too.`);
  }

  private find(written: string): string[] | undefined {
    const named = (wanted: string): string | undefined =>
      this.names.has(wanted) ? wanted : [...this.names].find((name) => keyOf(name) === (keyOf(wanted) || undefined));
    if (written === "") return [];
    if (this.names.has(written)) return [written];
    const parts = written.split("+").map((part) => named(part.trim()));
    if (!parts.includes(undefined)) return parts as string[];
    const whole = named(written);
    return whole === undefined ? undefined : [whole];
  }

  private refuse(message: string): never {
    const names = [...this.names].slice(0, MAX_COLUMNS_SHOWN).map(quote).join(", ");
    throw new AssayError("invalid_file", `${this.file} ${message}\nIts columns are ${names}.`);
  }
}

/** Day+Month+Year means the same as Year+Month+Day. */
function inCalendarOrder(names: readonly string[]): readonly string[] {
  const parts = CALENDAR_PARTS.map((part) => names.slice(0, 3).find((name) => part.test(bareKeyOf(name))));
  return parts.includes(undefined) ? names : [...(parts as string[]), ...names.slice(3)];
}
