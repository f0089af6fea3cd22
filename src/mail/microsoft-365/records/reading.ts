import type { Damaged, Entry } from "../../../takeover/logs/log-format.js";
import type { LogRecord } from "../../../takeover/logs/log-record.js";

export type Facts = Pick<Entry, "metadata" | "searched">;

/** What one kind of record says, beyond what they all do. */
export type Reading = Facts & Pick<Entry, "event" | "name" | "fields"> & Partial<Pick<Entry, "id">>;

/** @returns an `aside`, with the reason, if this record of the kind holds no event */
export type Reader = (record: LogRecord, id: string) => Reading | { aside: string } | Damaged;

/** PowerShell flattens a list that lies deeper than `ConvertTo-Json` or `Export-Csv` goes. */
export function lostList(name: string): Damaged {
  return { fault: `Its ${name} are missing, or were flattened. Export the AuditData as it is.` };
}

/** A record's list of names and values, such as a command's parameters. Names take any case. */
export class NamedValues {
  private readonly values = new Map<string, string>();
  readonly names: string[] = [];

  constructor(record: LogRecord, list: string) {
    for (const item of record.items(list)) {
      const name = item.text("Name");
      if (name === undefined) continue;
      this.names.push(name);
      this.values.set(name.toLowerCase(), item.verbatim("Value") ?? "");
    }
  }

  /** Empty where the command cleared it. */
  verbatim(name: string): string | undefined {
    const value = this.values.get(name.toLowerCase());
    return value?.toLowerCase() === "$null" ? "" : value;
  }

  has(...names: string[]): boolean {
    return names.some((name) => this.values.has(name.toLowerCase()));
  }

  /** All that these hold, with Exchange's semicolons between. */
  text(...names: string[]): string | undefined {
    const texts = names.flatMap((name) => this.verbatim(name)?.trim() || []);
    return texts.join(";") || undefined;
  }

  flag(name: string): boolean | undefined {
    const word = /^\$?(true|false)$/i.exec(this.text(name) ?? "")?.[1];
    return word === undefined ? undefined : word.toLowerCase() === "true";
  }
}
