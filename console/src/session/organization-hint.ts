import type { DEFAULT_ORGANIZATION } from "../../../src/organizations/registry.js";

export const DEFAULT_ID: typeof DEFAULT_ORGANIZATION = "org_default";
const KEY = "assay.organization";

/** Signing in to any organization but the default one names it, so this browser keeps the last one. */
export const organizationHint = {
  get(): string | undefined {
    try {
      return localStorage.getItem(KEY) ?? undefined;
    } catch {
      return undefined;
    }
  },
  set(id: string): void {
    try {
      if (id === DEFAULT_ID) localStorage.removeItem(KEY);
      else localStorage.setItem(KEY, id);
    } catch {
      // Where storage is blocked, the address has to name it.
    }
  },
};
