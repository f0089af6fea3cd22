import { createContext, use } from "react";
import { hasCode, messageOf, request } from "../api/client.js";
import type { Scope, Session } from "../api/types.js";
import { BASE } from "../ui/location.js";
import { toast } from "../ui/toast.js";

export const SESSION_URL = "/v1/session";
export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  return use(SessionContext) as Session;
}

/** Only decides what is offered. The server decides what is allowed. */
export function useCan(scope: Scope): boolean {
  return useSession().scopes.includes(scope);
}

export async function signOut(): Promise<void> {
  try {
    await request("DELETE", SESSION_URL);
  } catch (error) {
    if (!hasCode(error, "unauthorized")) return toast(`You are still signed in. ${messageOf(error)}`, "failure");
  }
  // A new page keeps nothing of this person's in memory.
  location.assign(`${BASE}/sign-in`);
}
