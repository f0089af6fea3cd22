import type { ReactNode } from "react";
import { Bar, BarChart, CartesianGrid, Line, LineChart, Tooltip, XAxis, YAxis } from "recharts";
import type { Action, Overview } from "../api/types.js";
import { ACTION_LOOKS } from "../decisions/looks.js";
import { formatNumber, TIME_FORMATS } from "../ui/format.js";

const HOUR_SECONDS = 3600;
const DAY_SECONDS = 24 * HOUR_SECONDS;
const FRAME = {
  responsive: true,
  width: "100%",
  height: "100%",
  margin: { top: 8, right: 8, bottom: 0, left: 0 },
} as const;
const AXIS = { axisLine: false, tickLine: false, tick: { fill: "var(--muted)", fontSize: 11 } };

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
// A step of a day runs from midnight UTC, which west of Greenwich is the day before.
const utcDay = new Intl.DateTimeFormat("en", { month: "short", day: "numeric", timeZone: "UTC" });

function Axes({
  overview: { step_seconds: step, series },
  unit = "",
}: {
  overview: Overview;
  unit?: string;
}): ReactNode {
  const isDaily = step >= DAY_SECONDS;
  const tickFormat = isDaily ? utcDay : TIME_FORMATS[step > HOUR_SECONDS ? "day" : "minute"];
  const tickOf = (start: string): string => tickFormat.format(new Date(start));
  const starts = series.map(({ start }) => start);
  return (
    <>
      <CartesianGrid vertical={false} stroke="var(--line)" />
      <XAxis
        {...AXIS}
        dataKey="start"
        minTickGap={28}
        interval="equidistantPreserveStart"
        ticks={starts.filter((start, at) => tickOf(start) !== tickOf(starts[at - 1] ?? start))}
        tickFormatter={tickOf}
      />
      <YAxis {...AXIS} width={56} allowDecimals={unit !== ""} tickFormatter={(value) => compact.format(value) + unit} />
      <Tooltip
        isAnimationActive={false}
        cursor={{ fill: "var(--hover)", stroke: unit ? "var(--line-strong)" : "none" }}
        content={({ label, payload }) =>
          payload.length > 0 && (
            <div className="chart-tip">
              <strong>{(isDaily ? utcDay : TIME_FORMATS.dayAndMinute).format(new Date(String(label)))}</strong>
              {payload.map(({ name, value }) => (
                <p key={name}>
                  <span className="muted">{name}</span>
                  <span className="number">{formatNumber(Number(value)) + unit}</span>
                </p>
              ))}
            </div>
          )
        }
      />
    </>
  );
}

export function VolumeChart({ overview, actions }: { overview: Overview; actions: readonly Action[] }): ReactNode {
  return (
    // The key keeps the order of the stack, to whose top an action that comes back would be added.
    <BarChart
      key={String(actions)}
      {...FRAME}
      data={overview.series}
      barCategoryGap="16%"
      aria-label="Decisions by action, over time"
    >
      <Axes overview={overview} />
      {/* The rare actions go at the bottom, where they share a baseline. */}
      {actions.toReversed().map((action) => (
        <Bar
          key={action}
          dataKey={action}
          name={ACTION_LOOKS[action].label}
          stackId="actions"
          className={`tone-${ACTION_LOOKS[action].tone}`}
          fill="var(--mark)"
          isAnimationActive={false}
        />
      ))}
    </BarChart>
  );
}

export function LatencyChart({ overview }: { overview: Overview }): ReactNode {
  const line = { stroke: "var(--accent)", strokeWidth: 1.5, isAnimationActive: false };
  // A step between two gaps would draw no line.
  const dot = { r: 1.5, fill: "var(--accent)", strokeWidth: 0 };
  return (
    <LineChart {...FRAME} data={overview.series} aria-label="The time that a decision takes, over time">
      <Axes overview={overview} unit=" ms" />
      <Line {...line} dot={dot} dataKey="latency_p99_ms" name="99th percentile" strokeDasharray="2 3" />
      <Line {...line} dot={dot} dataKey="latency_p50_ms" name="Median" />
    </LineChart>
  );
}
