import { navigate, usePathname, useSearch } from "wouter/use-browser-location";
import { withQuery } from "../api/client.js";

export const BASE = "/console";

/** A browser resolves "." and ".." even when encoded, so a comma shields them. An id's own commas are encoded. */
const segment = (id: string): string => encodeURIComponent(id).replace(/^\.\.?$/, ",$&");

export const links = {
  decision: (id: string): string => `/decisions/${segment(id)}`,
  entity: ({ kind, id }: { kind: string; id: string }): string => `/entities/${kind}/${segment(id)}`,
  case: (id: string): string => `/cases/${segment(id)}`,
  hold: (id: string): string => `/holds/${segment(id)}`,
  agent: (id: string): string => `/agents/${segment(id)}`,
  mandate: (id: string): string => `/mandates/${segment(id)}`,
  approval: (id: string): string => `/approvals/${segment(id)}`,
  verification: (id: string): string => `/verifications/${segment(id)}`,
  assessment: (id: string): string => `/assessments/${segment(id)}`,
  message: (id: string): string => `/mail/messages/${segment(id)}`,
  enforcement: (id: string): string => `/mail/enforcements/${segment(id)}`,
  list: (name: string): string => `/lists/${segment(name)}`,
  channel: (id: string): string => `/notifications/${segment(id)}`,
};

export function decodeSegment(text: string): string {
  try {
    return decodeURIComponent(text.replace(/^,(?=\.\.?$)/, ""));
  } catch {
    return text;
  }
}

export function goTo(to: string, options?: { replace?: boolean; state?: object }): void {
  navigate(BASE + to, options);
}

/** A page that was opened from that list goes back to it, with its filters and cursor. */
export function goUpTo(list: string): void {
  if (history.state?.openedFrom === BASE + list) history.back();
  else goTo(list);
}

/** The path below the console's root, still encoded. The router's own hooks decode it too early for ids with a %. */
export function usePath(): string {
  return usePathname().slice(BASE.length) || "/";
}

export type Filters<Name extends string> = Partial<Record<Name, string>>;

type Bind<Name> = (name: Name) => { value: string | undefined; onChange(value: string): void };

/** These parameters of the address; what changes some, or with "" removes them; and the props of a control for one. */
export function useFilters<Name extends string>(
  names: readonly Name[],
): [Filters<Name>, (changes: Filters<Name>) => void, Bind<Name>] {
  const search = new URLSearchParams(useSearch());
  const given = names.flatMap((name) => (search.get(name) ? [[name, search.get(name)]] : []));
  const filters: Filters<Name> = Object.fromEntries(given);
  const change = (changes: object): void =>
    navigate(withQuery(location.pathname, { ...filters, ...changes }), { replace: true });
  return [filters, change, (name) => ({ value: filters[name], onChange: (value) => change({ [name]: value }) })];
}
