import { ArrowUp } from "lucide-react";
import { type ReactNode, useLayoutEffect, useRef, useState } from "react";
import { hasCode, messageOf } from "../api/client.js";
import type { LiveList } from "../api/live-list.js";
import { Button } from "./button.js";
import { countOf } from "./format.js";
import { isDialogOpen } from "./shortcuts.js";
import { Loaded, Notice } from "./states.js";
import { Table, type TableProps } from "./table.js";

interface Props<Row> extends Omit<TableProps<Row>, "rows"> {
  list: LiveList<Row>;
  /** What a row is: "decision". */
  noun: string;
  plural?: string;
  empty: ReactNode;
}

/** Whether a change of the rows would move something that a person is reading or aiming at. */
function isWatched(frame: HTMLElement | null): boolean {
  const body = frame?.querySelector("tbody");
  if (!body) return false;
  // After a tap, a touch screen goes on hovering.
  const isPointedAt = matchMedia("(hover: hover)").matches && body.matches(":hover");
  return isPointedAt || body.getBoundingClientRect().top < 0 || isDialogOpen();
}

/** A table that keeps itself up to date, except under the pointer or the cursor. Then it offers the news instead. */
export function LiveTable<Row extends { id: string }>({ list, noun, plural, empty, ...table }: Props<Row>): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const [hasPaged, setPaged] = useState(false);
  const { cursor } = table;
  const { newer } = list;
  const isInUse = hasPaged || cursor?.current !== undefined || Boolean(cursor?.selected.length);
  const [isOffered, setOffered] = useState(false);
  useLayoutEffect(() => {
    const isHeld = isInUse || isWatched(frame.current);
    if (newer && !isHeld) list.showNewer();
    setOffered(isHeld);
  });
  const catchUp = (): void => {
    list.showNewer();
    setPaged(false);
    if (cursor?.selected.length === 0) cursor.clear();
    frame.current?.querySelector("tbody > tr")?.scrollIntoView({ block: "center" });
  };
  const loadMore = (): void => {
    setPaged(true);
    list.loadMore();
  };
  return (
    <div ref={frame} className="live-table">
      <div className="news">
        {Boolean(list.trouble) && !hasCode(list.trouble, "offline") && (
          <Notice tone="red">This list may be out of date. {messageOf(list.trouble)}</Notice>
        )}
        {newer && isOffered && (
          <Button variant="primary" icon={ArrowUp} onClick={catchUp}>
            {newer.count === 0 ? "Show changes" : `Show ${newer.count}${newer.isPartial ? "+" : ""} new`}
          </Button>
        )}
      </div>
      <Loaded query={list}>
        {(rows) =>
          rows.length === 0 && !list.hasMore ? (
            empty
          ) : (
            <>
              <Table {...table} rows={rows} />
              <div className="table-footer">
                <span>{countOf(rows.length, noun, plural)}</span>
                {list.hasMore && (
                  <Button aria-busy={list.isLoadingMore} onClick={loadMore}>
                    Load more
                  </Button>
                )}
                {cursor && <KeyHints isSelectable={cursor.isSelectable} />}
              </div>
            </>
          )
        }
      </Loaded>
    </div>
  );
}

function KeyHints({ isSelectable }: { isSelectable: boolean }): ReactNode {
  return (
    <span className="key-hints push">
      <kbd>j</kbd>
      <kbd>k</kbd> move
      {isSelectable && (
        <>
          <kbd>x</kbd> select
        </>
      )}
      <kbd>Enter</kbd> open <kbd>?</kbd> all keys
    </span>
  );
}
