import type { ReactNode } from "react";
import { useLiveList } from "../api/live-list.js";
import { POLL_MS } from "../api/queries.js";
import { type ActionSet, type ItemAction, useBulkActions } from "./actions.js";
import { IconButton } from "./button.js";
import { useCursor } from "./cursor.js";
import { humanize } from "./format.js";
import { LiveTable } from "./live-table.js";
import type { Column } from "./table.js";

const BUTTON_WIDTH = 30;

interface QueueProps<Item> {
  url: string;
  set: ActionSet<Item>;
  columns: readonly Column<Item>[];
  hrefOf(item: Item): string;
  /** These also get a button in each row. */
  inRows?: readonly ItemAction<Item>[];
  empty: ReactNode;
}

/** A live list of things to act on, one by one or many at once. Other filters start it afresh. */
export function Queue<Item extends { id: string }>(props: QueueProps<Item>): ReactNode {
  return <Rows key={props.url} {...props} />;
}

function Rows<Item extends { id: string }>({ url, set, columns, hrefOf, inRows = [], empty }: QueueProps<Item>) {
  const list = useLiveList<Item>(url, POLL_MS);
  const rows = list.data ?? [];
  const isUsable = (action: ItemAction<Item>): boolean => rows.some(action.appliesTo);
  const cursor = useCursor(rows, { hrefOf, isSelectable: set.actions.some(isUsable) });
  const { bar, start } = useBulkActions(set, cursor);
  const quick = inRows.filter((action) => set.actions.includes(action) && isUsable(action));
  const controls: Column<Item> = {
    title: "Actions",
    width: BUTTON_WIDTH * (quick.length + 1) + 4,
    traits: ["controls"],
    cell: (item) =>
      quick
        .filter((action) => action.appliesTo(item))
        .map((action) => (
          <IconButton key={action.key} label={action.label} icon={action.icon} onClick={() => start(action, [item])} />
        )),
  };
  return (
    <>
      <LiveTable
        label={`${humanize(set.noun)}s`}
        noun={set.noun}
        columns={quick.length > 0 ? [...columns, controls] : columns}
        {...{ list, cursor, hrefOf, empty }}
      />
      {bar}
    </>
  );
}
