import { useLayoutEffect, useRef, useState } from "react";
import { goTo } from "./location.js";
import { useShortcuts } from "./shortcuts.js";

export interface Cursor<Row> {
  /** The row that the keyboard is on. */
  current: Row | undefined;
  selected: Row[];
  isSelectable: boolean;
  /** With `isRange`, also the rows between this one and the last one toggled. */
  toggle(row: Row, isRange?: boolean): void;
  select(rows: readonly Row[]): void;
  open(row: Row): void;
  clear(): void;
}

interface Settings<Row> {
  hrefOf(row: Row): string;
  isSelectable?: boolean;
}

/** A table's keyboard cursor and selection. Both follow ids, so they stay with a row that moves. */
export function useCursor<Row extends { id: string }>(
  rows: readonly Row[],
  { hrefOf, isSelectable = false }: Settings<Row>,
): Cursor<Row> {
  // Going back to a list returns to the row that was opened.
  const [id, setId] = useState<string | undefined>(history.state?.cursor);
  const [ids, setIds] = useState<ReadonlySet<string>>(new Set());
  const following = useRef<readonly Row[]>([]);
  const lastToggled = useRef<string>(undefined);
  const index = rows.findIndex((row) => row.id === id);
  const current = rows[index];

  // When its row leaves the queue, the cursor goes to the next one that is still there.
  useLayoutEffect(() => {
    if (index >= 0) following.current = rows.slice(index + 1);
    else if (id !== undefined && rows.length > 0) {
      const next = following.current.find((each) => rows.some((row) => row.id === each.id));
      setId((next ?? rows[0])?.id);
    }
  }, [id, index, rows]);

  const select = (chosen: readonly Row[]): void => setIds(new Set(chosen.map((row) => row.id)));
  const toggle = (row: Row, isRange = false): void => {
    const to = rows.indexOf(row);
    const anchor = rows.findIndex((each) => each.id === lastToggled.current);
    const from = isRange && anchor >= 0 ? anchor : to;
    const isInRange = (at: number): boolean => at >= Math.min(from, to) && at <= Math.max(from, to);
    select(rows.filter((each, at) => (isInRange(at) ? !ids.has(row.id) : ids.has(each.id))));
    lastToggled.current = row.id;
    setId(row.id);
  };
  const open = (row: Row): void => {
    history.replaceState({ cursor: row.id }, "");
    goTo(hrefOf(row), { state: { openedFrom: location.pathname } });
  };
  const selected = rows.filter((row) => ids.has(row.id));
  const move = (step: number) => () => setId(rows[Math.max(0, Math.min(rows.length - 1, index + step))]?.id);
  const clear = (): void => {
    select([]);
    setId(undefined);
  };
  // Until there is a cursor, the arrows scroll the page.
  const arrow = (key: string): string[] => (current ? [key] : []);
  const selecting = [
    { keys: ["x"], label: "Select the row", run: () => current && toggle(current) },
    { keys: ["*"], label: "Select every row", run: () => select(rows) },
  ];
  useShortcuts("In this list", [
    { keys: ["j", ...arrow("ArrowDown")], label: "Next row", run: move(1), repeats: true },
    { keys: ["k", ...arrow("ArrowUp")], label: "Previous row", run: move(-1), repeats: true },
    { keys: ["Enter"], label: "Open the row", run: () => current && open(current) },
    ...(isSelectable ? selecting : []),
    { keys: ["Escape"], label: "Clear the cursor and selection", run: clear },
  ]);
  return { current, selected, isSelectable, toggle, select, open, clear };
}
