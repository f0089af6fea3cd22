export const CLOUDS = ["commercial", "gcc", "gcc_high", "dod"] as const;
export type Cloud = (typeof CLOUDS)[number];

export const ENDPOINTS: Readonly<Record<Cloud, { login: string; api: string }>> = {
  commercial: { login: "https://login.microsoftonline.com", api: "https://manage.office.com" },
  gcc: { login: "https://login.microsoftonline.com", api: "https://manage-gcc.office.com" },
  gcc_high: { login: "https://login.microsoftonline.us", api: "https://manage.office365.us" },
  dod: { login: "https://login.microsoftonline.us", api: "https://manage.protection.apps.mil" },
};

/** What becomes of the records that Microsoft already holds when a tenant is connected. */
export const BACKFILLS = ["history", "live", "none"] as const;
export type Backfill = (typeof BACKFILLS)[number];

export const GAP_REASONS = ["expired", "subscription_stopped", "too_large"] as const;

/** A time in which Microsoft published records that can no longer be collected. */
export interface Gap {
  from: number;
  until: number;
  reason: (typeof GAP_REASONS)[number];
}

export const NO_COUNTS = { records: 0, skipped: 0, events: 0, repeats: 0, refused: 0 };
export type Counts = typeof NO_COUNTS;
