const ASN = /^(?:AS ?)?(\d{1,10}|\d{1,3}(?:[,.\s]\d{3}){1,3})(?:\.0)?$/i;

/** The number of an autonomous system, from `15169`, `15,169` or `AS15169`. Zero stands for none. */
export function readAsn(value: unknown): number | undefined {
  return Number(ASN.exec(String(value))?.[1]?.replace(/\D/g, "")) || undefined;
}
