import type { Definer, Definition } from "./define.js";

export type NotificationTables = Record<never, never>;

export function notificationTables(_definer: Definer): Definition[] {
  return [];
}
