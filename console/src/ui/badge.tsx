import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

export type Tone = "grey" | "green" | "blue" | "amber" | "orange" | "red" | "violet";

/** How a status shows. Its icon and label say what its colour says. */
export interface Look {
  label: string;
  tone?: Tone;
  icon?: LucideIcon;
}

export function Badge({ label, tone = "grey", icon: Icon }: Look): ReactNode {
  return (
    <span className={`badge tone-${tone}`}>
      {Icon && <Icon />}
      {label}
    </span>
  );
}

/** Quieter than a badge, for a column in which every row has one. */
export function Status({ label, tone = "grey", icon: Icon }: Look): ReactNode {
  return (
    <span className={`status with-icon tone-${tone}`}>
      {Icon && <Icon />}
      {label}
    </span>
  );
}
