import type { ReactNode } from "react";
import type { Level } from "../api/types.js";
import type { Tone } from "./badge.js";
import { humanize } from "./format.js";
import { BASE } from "./location.js";

export const LEVEL_TONES: Record<Level, Tone> = { low: "grey", medium: "amber", high: "orange", critical: "red" };
export const LEVELS = Object.keys(LEVEL_TONES) as Level[];

export function Logo({ size }: { size: number }): ReactNode {
  return <img src={`${BASE}/icon.svg`} alt="" width={size} height={size} />;
}

export function Severity({ level }: { level: Level }): ReactNode {
  return (
    <span className={`status with-icon tone-${LEVEL_TONES[level]}`}>
      <svg className="severity-bars" width="15" height="13" aria-hidden="true">
        {LEVELS.map((each, at) => (
          <rect
            key={each}
            {...{ x: at * 4, y: 9 - at * 3, width: 3, height: 4 + at * 3, rx: 1 }}
            opacity={at <= LEVELS.indexOf(level) ? 1 : 0.22}
          />
        ))}
      </svg>
      {humanize(level)}
    </span>
  );
}

export function Meter({ percent, tone }: { percent: number; tone: Tone }): ReactNode {
  return (
    <span className={`meter tone-${tone}`}>
      <span style={{ width: `${percent}%` }} />
    </span>
  );
}

export function PersonName({ name }: { name: string }): ReactNode {
  const initials = name.split(/\s+/, 2).map(([first = ""]) => first.toUpperCase());
  return (
    <span className="with-icon">
      <span className="avatar" aria-hidden>
        {initials}
      </span>
      <span className="truncate">{name}</span>
    </span>
  );
}
