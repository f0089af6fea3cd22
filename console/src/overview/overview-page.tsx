import { keepPreviousData } from "@tanstack/react-query";
import { Activity, Ban, ChartColumn, FolderOpen, Hourglass, type LucideIcon } from "lucide-react";
import { lazy, type ReactNode, Suspense, useState } from "react";
import { Link } from "wouter";
import { withQuery } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { Action, Overview } from "../api/types.js";
import { ACTION_LOOKS, ACTIONS } from "../decisions/looks.js";
import { Segments } from "../ui/filters.js";
import { formatNumber } from "../ui/format.js";
import { useFilters } from "../ui/location.js";
import { Card, Page } from "../ui/page.js";
import { Empty, Loaded, Loading } from "../ui/states.js";
import { Shares, TopReasons, totalOf } from "./breakdowns.js";
import "./overview.css";

const VolumeChart = lazy(async () => ({ default: (await import("./charts.js")).VolumeChart }));
const LatencyChart = lazy(async () => ({ default: (await import("./charts.js")).LatencyChart }));

const RANGES: Record<string, string> = { "1h": "hour", "24h": "24 hours", "7d": "7 days", "30d": "30 days" };
const RANGE_OPTIONS = Object.keys(RANGES).map((range) => [range, range] as const);

export function OverviewPage(): ReactNode {
  const [{ range = "24h" }, setFilters] = useFilters(["range"]);
  const overview = useApi<Overview>(withQuery("/v1/overview", { range }), {
    refetchInterval: POLL_MS,
    placeholderData: keepPreviousData,
  });
  const ranges = (
    <Segments label="Range" options={RANGE_OPTIONS} value={range} onChange={(to) => setFilters({ range: to })} />
  );
  return (
    <Page title="Overview" actions={ranges}>
      <Loaded query={overview}>
        {(found) => <Figures overview={found} period={`in the last ${RANGES[range]}`} />}
      </Loaded>
    </Page>
  );
}

function Tile(props: { href: string; icon: LucideIcon; label: string; count: number; children: ReactNode }): ReactNode {
  return (
    <Link className="card tile" href={props.href}>
      <span className="with-icon muted">
        <props.icon /> {props.label}
      </span>
      <strong className="number">{formatNumber(props.count)}</strong>
      <small>{props.children}</small>
    </Link>
  );
}

function Figures({ overview, period }: { overview: Overview; period: string }): ReactNode {
  const { totals, waiting } = overview;
  return (
    <>
      <div className="tiles">
        <Tile href="/decisions" icon={Activity} label="Decisions" count={totalOf(totals)}>
          {period}
        </Tile>
        <Tile href="/cases" icon={FolderOpen} label="Cases" count={waiting.cases}>
          not closed yet
        </Tile>
        <Tile href="/holds" icon={Hourglass} label="Holds" count={waiting.holds}>
          waiting for a person
        </Tile>
        <Tile href="/restrictions" icon={Ban} label="Restrictions" count={waiting.restrictions}>
          in force
        </Tile>
      </div>
      {totalOf(totals) > 0 ? (
        <Charts overview={overview} />
      ) : (
        <div className="card">
          <Empty icon={ChartColumn} title={`No decisions ${period}`}>
            Send events to <code>POST /v1/decide</code>. Their volume, actions, reasons and latency show here.
          </Empty>
        </div>
      )}
    </>
  );
}

function Charts({ overview }: { overview: Overview }): ReactNode {
  const [hidden, setHidden] = useState<readonly Action[]>([]);
  const { series, totals, reasons } = overview;
  const since = series[0]?.start;
  const legend = ACTIONS.map((action) => (
    <button
      key={action}
      type="button"
      className={`legend tone-${ACTION_LOOKS[action].tone}`}
      aria-pressed={!hidden.includes(action)}
      onClick={() =>
        setHidden(hidden.includes(action) ? hidden.filter((each) => each !== action) : [...hidden, action])
      }
    >
      {ACTION_LOOKS[action].label}
    </button>
  ));
  const percentiles = totals.latency_p50_ms !== null && (
    <>
      <span className="legend line">Median {totals.latency_p50_ms} ms</span>
      <span className="legend line dashed">99th percentile {totals.latency_p99_ms} ms</span>
    </>
  );
  return (
    <div className="split overview">
      <Card title="Volume" actions={legend}>
        <div className="chart">
          <Suspense fallback={<Loading />}>
            <VolumeChart overview={overview} actions={ACTIONS.filter((action) => !hidden.includes(action))} />
          </Suspense>
        </div>
      </Card>
      <Shares totals={totals} since={since} />
      <Card title="Latency" actions={percentiles}>
        {percentiles ? (
          <div className="chart">
            <Suspense fallback={<Loading />}>
              <LatencyChart overview={overview} />
            </Suspense>
          </div>
        ) : (
          <p className="card-body muted">No decision in this range was timed.</p>
        )}
      </Card>
      <TopReasons reasons={reasons} since={since} />
    </div>
  );
}
