export const RESTRICTING_ACTIONS = ["challenge", "review", "block"] as const;
