import type { Action } from "../event/status.js";

export const DEFAULT_FALLBACK: Action = "review";
export const DEFAULT_REDIS_DEADLINE_MS = 250;
export const DEFAULT_CACHED_ROWS = 5_000_000;
