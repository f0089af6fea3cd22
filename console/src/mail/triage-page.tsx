import { CircleCheck, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { POLL_MS, useApi } from "../api/queries.js";
import type { PageOf } from "../api/types.js";
import { SearchBox, Segments } from "../ui/filters.js";
import type { Options } from "../ui/form.js";
import { countOf } from "../ui/format.js";
import { links, useFilters } from "../ui/location.js";
import { Empty, Notice } from "../ui/states.js";
import { reveal } from "../ui/untrusted.js";
import { MailFrame } from "./frame.js";
import { type Enforcement, HANDLING } from "./looks.js";
import { MessageQueue } from "./message-queue.js";

const SHOWN_SENDERS = 5;
const VIEWS: Record<string, { label: string; statuses: string[] }> = {
  "": { label: "Quarantined", statuses: ["quarantined"] },
  undelivered: { label: "Queued or failed", statuses: ["queued", "failed"] },
  stopped: { label: "Stopped", statuses: ["rejected", "discarded"] },
  all: { label: "All", statuses: [] },
};
const VIEW_OPTIONS: Options = Object.entries(VIEWS).map(([view, { label }]) => [view, label]);

export function TriagePage(): ReactNode {
  const [{ view = "", sender }, , bind] = useFilters(["view", "sender"]);
  const empty =
    view || sender ? (
      <Empty icon={SearchX} title="No message matches">
        Try another view, or a sender's whole address.
      </Empty>
    ) : (
      <Empty icon={CircleCheck} title="No mail is in quarantine">
        A sender's mail waits here while they are under enforcement at a level that quarantines it.
      </Empty>
    );
  return (
    <MailFrame title="Outgoing mail" width="full">
      <EnforcedSenders />
      <div className="toolbar">
        <Segments label="Messages" options={VIEW_OPTIONS} {...bind("view")} />
        <SearchBox label="Sender's address" {...bind("sender")} />
      </div>
      <MessageQueue query={{ status: VIEWS[view]?.statuses, sender }} empty={empty} />
    </MailFrame>
  );
}

function EnforcedSenders(): ReactNode {
  const url = `/v1/mail/enforcements?status=active&limit=${SHOWN_SENDERS}`;
  const page = useApi<PageOf<Enforcement>>(url, { refetchInterval: POLL_MS }).data;
  if (!page?.data.length) return null;
  return (
    <div className="mail-inset">
      <Notice tone="amber">
        {page.data.map(({ id, sender, level, action, quarantined_count }) => (
          <p key={id}>
            <Link className="link" href={links.enforcement(id)}>
              {reveal(sender)}
            </Link>{" "}
            is under enforcement at the {level} level, and their mail is {HANDLING[action]}.
            {quarantined_count > 0 && ` Waiting: ${countOf(quarantined_count, "message")}.`}
          </p>
        ))}
        {page.next_cursor !== null && (
          <Link className="link" href="/mail/enforcements">
            And more senders
          </Link>
        )}
      </Notice>
    </div>
  );
}
