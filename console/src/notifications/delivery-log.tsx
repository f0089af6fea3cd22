import { CircleCheck, CircleMinus, CircleX, Clock, Inbox, RotateCw } from "lucide-react";
import type { ReactNode } from "react";
import { path, request, withQuery } from "../api/client.js";
import { useLiveList } from "../api/live-list.js";
import { useApi } from "../api/queries.js";
import type { Channel, Delivery, DeliveryWithPayload } from "../api/types.js";
import { type Look, Status } from "../ui/badge.js";
import { Button, IconButton } from "../ui/button.js";
import { MessageDialog, useDialog } from "../ui/dialog.js";
import { FilterSelect } from "../ui/filters.js";
import { type Options, perform } from "../ui/form.js";
import { humanize } from "../ui/format.js";
import { LiveTable } from "../ui/live-table.js";
import { useFilters } from "../ui/location.js";
import { Card, Properties } from "../ui/page.js";
import { Empty, Loaded } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Moment } from "../ui/time.js";

const POLL_MS = 2000;
const LOOKS: Record<Delivery["status"], Look> = {
  pending: { label: "Pending", tone: "amber", icon: Clock },
  delivered: { label: "Delivered", tone: "green", icon: CircleCheck },
  failed: { label: "Failed", tone: "red", icon: CircleX },
  cancelled: { label: "Cancelled", icon: CircleMinus },
};
const STATUSES: Options = [
  ["", "Any status"],
  ...Object.entries(LOOKS).map(([status, { label }]) => [status, label] as const),
];

function outcomeOf({ error, status, duration_ms }: Delivery["attempts"][number]): string {
  return error ?? `Answered ${status} in ${duration_ms} ms`;
}

export function DeliveryLog({ channel }: { channel: Channel }): ReactNode {
  const [{ status }, , bind] = useFilters(["status"]);
  const list = useLiveList<Delivery>(withQuery("/v1/deliveries", { channel_id: channel.id, status }), POLL_MS);
  const [dialog, open] = useDialog();
  const replay = (url: string): Promise<void> => perform(request("POST", `${url}/replay`), "Queued again");
  const columns: Column<Delivery>[] = [
    {
      title: "Event",
      width: 230,
      traits: ["lead"],
      cell: ({ id, type }) => (
        <button type="button" className="link" onClick={() => open((close) => <Details id={id} onClose={close} />)}>
          {humanize(type)}
        </button>
      ),
    },
    { title: "Status", width: 112, cell: (delivery) => <Status {...LOOKS[delivery.status]} /> },
    { title: "Last attempt", traits: ["line", "dim"], cell: ({ attempts }) => attempts.slice(-1).map(outcomeOf) },
    { title: "Created", width: 116, traits: ["below", "dim"], cell: ({ created_at }) => <Moment time={created_at} /> },
    {
      title: "Actions",
      width: 56,
      traits: ["controls"],
      cell: ({ id }) =>
        channel.enabled && (
          <IconButton label="Replay" icon={RotateCw} onClick={() => replay(path`/v1/deliveries/${id}`)} />
        ),
    },
  ];
  const actions = (
    <>
      {channel.enabled && list.data?.some((delivery) => delivery.status === "failed") && (
        <Button variant="quiet" icon={RotateCw} onClick={() => replay(path`/v1/channels/${channel.id}`)}>
          Replay all failed
        </Button>
      )}
      <FilterSelect label="Status" options={STATUSES} {...bind("status")} />
    </>
  );
  const empty = <Empty icon={Inbox} title={status ? "No delivery matches" : "Nothing has been sent yet"} />;
  return (
    <Card title="Deliveries" actions={actions}>
      <LiveTable key={status} label="Deliveries" noun="delivery" plural="deliveries" {...{ columns, list, empty }} />
      {dialog}
    </Card>
  );
}

function Details({ id, onClose }: { id: string; onClose(): void }): ReactNode {
  const found = useApi<DeliveryWithPayload>(path`/v1/deliveries/${id}`);
  return (
    <MessageDialog title="Delivery" kind="broad" onClose={onClose}>
      <Loaded query={found}>
        {({ status, attempts, next_attempt_at, payload }) => (
          <>
            <Properties
              entries={[
                ["Id", <code key="">{id}</code>],
                ["Status", <Status key="" {...LOOKS[status]} />],
                ...attempts.map((attempt, at): [string, ReactNode] => [
                  `Attempt ${at + 1}`,
                  <>
                    <Moment time={attempt.at} /> · {outcomeOf(attempt)}
                  </>,
                ]),
                ["Next attempt", next_attempt_at && <Moment time={next_attempt_at} />],
              ]}
            />
            {payload && <pre className="subjects">{JSON.stringify(payload, null, 2)}</pre>}
          </>
        )}
      </Loaded>
    </MessageDialog>
  );
}
