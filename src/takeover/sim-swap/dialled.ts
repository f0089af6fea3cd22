/** A number without its spacing. The 0 of "+44 (0)20 …" is dialled only at home. */
export function asDialled(phone: string): string {
  return phone.replace("(0)", "").replace(/[\s().\p{Pd}]/gu, "");
}
