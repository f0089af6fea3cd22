import { QueryClient, type UseQueryOptions, type UseQueryResult, useQuery } from "@tanstack/react-query";
import { request } from "./client.js";

/** How often a page asks again about what other people may change. */
export const POLL_MS = 10_000;

export const queryClient = new QueryClient({
  // A server on the same machine answers even when the browser has no network.
  defaultOptions: { queries: { retry: false, networkMode: "always" } },
});

type Options<Answer> = Omit<UseQueryOptions<Answer>, "queryKey" | "queryFn">;

export function apiQuery<Answer>(url: string): UseQueryOptions<Answer> {
  return { queryKey: [url], queryFn: () => request<Answer>("GET", url) };
}

export function useApi<Answer>(url: string, options: Options<Answer> = {}): UseQueryResult<Answer> {
  return useQuery({ ...apiQuery<Answer>(url), ...options });
}

/** Reads everything on the page again, since one change may show in several places. */
export function refresh(): Promise<void> {
  return queryClient.invalidateQueries();
}
