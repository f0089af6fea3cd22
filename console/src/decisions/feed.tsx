import { Activity, ListFilter, Pause, Play, SearchX } from "lucide-react";
import { type ReactNode, useState } from "react";
import { withQuery } from "../api/client.js";
import { useLiveList } from "../api/live-list.js";
import type { Decision } from "../api/types.js";
import { ENTITY_KINDS, EntityChips } from "../entities/entity-link.js";
import { Button } from "../ui/button.js";
import { useCursor } from "../ui/cursor.js";
import { useDialog } from "../ui/dialog.js";
import { FilterChip, FilterSelect, Segments } from "../ui/filters.js";
import type { Options } from "../ui/form.js";
import { humanize, TIME_FORMATS } from "../ui/format.js";
import { LiveTable } from "../ui/live-table.js";
import { goTo, links, useFilters } from "../ui/location.js";
import { Page } from "../ui/page.js";
import { useShortcuts } from "../ui/shortcuts.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { DECISION_COLUMNS } from "./columns.js";
import { FilterDialog } from "./filter-dialog.js";
import { ACTION_LOOKS, ACTIONS } from "./looks.js";
import "./decisions.css";

const POLL_MS = 2000;
const CHIPS = ["reason", "ref", "since", "until"] as const;
const FILTERS = ["action", "type", "min_score", ...CHIPS, ...ENTITY_KINDS] as const;
const TYPES = "payment login account_change signing mailbox_rule mail profile outcome label dispute refund".split(" ");

const ACTION_OPTIONS: Options = [
  ["", "All"],
  ...ACTIONS.map((action) => [action, ACTION_LOOKS[action].label] as const),
];
const TYPE_OPTIONS: Options = [["", "Any type"], ...TYPES.map((type) => [type, humanize(type)] as const)];
const SCORE_OPTIONS: Options = [
  ["", "Any score"],
  ...["1", "40", "70", "85"].map((score) => [score, `Score ${score} or more`] as const),
];

const { time, action, score, type, subject, counterpart, amount, reason } = DECISION_COLUMNS;
const COLUMNS: Column<Decision>[] = [
  { ...time, traits: ["opener", "dim", "below"] },
  action,
  score,
  { ...type, traits: ["below"] },
  subject,
  counterpart,
  amount,
  reason,
];
const hrefOf = ({ id }: Decision): string => links.decision(id);

function chipText(name: (typeof CHIPS)[number], value: string): string {
  const isTime = (name === "since" || name === "until") && value.includes(":") && !Number.isNaN(Date.parse(value));
  return isTime ? TIME_FORMATS.dayAndMinute.format(new Date(value)) : value;
}

export function Feed(): ReactNode {
  const [filters, setFilters, bind] = useFilters(FILTERS);
  const [isPaused, setPaused] = useState(false);
  const [dialog, open] = useDialog();
  const addFilter = (): void => open((close) => <FilterDialog onAdd={setFilters} onClose={close} />);
  const togglePause = (): void => setPaused(!isPaused);
  useShortcuts("In the feed", [
    { keys: ["p"], label: "Pause or resume", run: togglePause },
    { keys: ["f"], label: "Add a filter", run: addFilter },
  ]);
  const url = withQuery("/v1/decisions", { ...filters, include: "event" });
  const actions = (
    <>
      <span className={isPaused ? "live" : "live is-on tone-green"} role="status">
        {isPaused ? "Paused" : "Live"}
      </span>
      <Button icon={isPaused ? Play : Pause} shortcut="p" onClick={togglePause}>
        {isPaused ? "Resume" : "Pause"}
      </Button>
    </>
  );
  return (
    <Page title="Decisions" width="full" actions={actions}>
      <div className="toolbar">
        <Segments label="Action" options={ACTION_OPTIONS} {...bind("action")} />
        <FilterSelect label="Type" options={TYPE_OPTIONS} {...bind("type")} />
        <FilterSelect label="Score" options={SCORE_OPTIONS} {...bind("min_score")} />
        {CHIPS.map(
          (name) =>
            filters[name] && (
              <FilterChip
                key={name}
                name={humanize(name)}
                value={chipText(name, filters[name])}
                onRemove={() => setFilters({ [name]: "" })}
              />
            ),
        )}
        <EntityChips filters={filters} onChange={setFilters} />
        <Button variant="quiet" icon={ListFilter} onClick={addFilter}>
          Filter
        </Button>
      </div>
      <FeedTable key={url} url={url} isPaused={isPaused} isFiltered={Object.keys(filters).length > 0} />
      {dialog}
    </Page>
  );
}

function FeedTable({ url, isPaused, isFiltered }: { url: string; isPaused: boolean; isFiltered: boolean }): ReactNode {
  const list = useLiveList<Decision>(url, !isPaused && POLL_MS);
  const cursor = useCursor(list.data ?? [], { hrefOf });
  const clear = <Button onClick={() => goTo("/decisions")}>Clear the filters</Button>;
  const empty = isFiltered ? (
    <Empty icon={SearchX} title="No decision matches" action={clear}>
      New ones show here as soon as they do.
    </Empty>
  ) : (
    <Empty icon={Activity} title="No decisions yet">
      Send an event to <code>POST /v1/decide</code>, and its decision shows here within seconds.
    </Empty>
  );
  return <LiveTable label="Decisions" noun="decision" columns={COLUMNS} {...{ list, cursor, hrefOf, empty }} />;
}
