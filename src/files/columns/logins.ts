import { METADATA, type ReadOptions } from "../read-options.js";
import { readAsn } from "../values/networks.js";
import { readFlag } from "../values/spellings.js";
import { typeMeantBy } from "../values/types.js";
import { wordsOf } from "./names.js";
import { type Columns, FreeColumns, mostly, type Sample } from "./sample.js";

export const ASN = `${METADATA}asn`;
export const CITY = `${METADATA}city`;

const LOGIN = /\b(?:log ?[io]n|sign ?in)\b/;
const ASN_NAME = /^(?:ip)?(?:asn|asnumber|autonomoussystem(?:number)?)$/;
const RESULT_NAME = /^(?:log[io]n|signin|auth|authentication|event)?(?:status|result|outcome)$/;

/** Whether every row is a login, to judge by the type that was given, the type column, or the other columns. */
export function holdsLogins(columns: Columns, sample: Sample, options: ReadOptions): boolean {
  const has = (field: string): boolean => Boolean(columns.get(field)?.length);
  if (has("type")) {
    const types = sample.get(columns.get("type")?.[0] as string) ?? [];
    return types.length > 0 && types.every((type) => typeMeantBy(String(type), new Set()) === "login");
  }
  if (options.type) return options.type === "login";
  if (["amount", "card", "merchant"].some(has)) return false;
  if ([...sample.keys()].some((name) => LOGIN.test(wordsOf(name)))) return true;
  // Money under an unknown name is asked about, so a success alone is not enough.
  return has("success") && ["ip", "device", "user_agent"].some(has) && !["currency", "payee"].some(has);
}

/** Gives the columns the meanings that they have in a log of logins, unless the user has said otherwise. */
export function mapAsLogins(columns: Columns, sample: Sample, { map }: ReadOptions): void {
  // A login has no merchant, so its country is where it came from.
  const country = columns.get("country");
  if (country !== undefined && !map.has("country") && !columns.has("ip_country")) {
    columns.set("ip_country", country).set("country", []);
  }
  // Nor is it authorized or declined.
  const others = new Map([...columns].filter(([target]) => target !== "outcome" || map.has(target)));
  const free = new FreeColumns(others, sample);
  const isFlag = mostly((text) => readFlag(text) !== undefined);
  const found = {
    // In a status, 0 may be the code for no error.
    success: free.find(RESULT_NAME, (values) => isFlag(values) && !values.some((value) => /\d/.test(String(value)))),
    [ASN]: free.find(
      ASN_NAME,
      mostly((text) => readAsn(text) !== undefined),
    ),
    [CITY]: free.find(/^(?:ip|geo)?city(?:name)?$/),
  };
  for (const [target, name] of Object.entries(found)) {
    if (name === undefined || columns.has(target)) continue;
    columns.set(target, [name]);
    if (columns.get("outcome")?.[0] === name) columns.set("outcome", []);
  }
}
