import { Bell, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { POLL_MS, useApi } from "../api/queries.js";
import type { Channel, ListOf } from "../api/types.js";
import { Status } from "../ui/badge.js";
import { Button } from "../ui/button.js";
import { Collection } from "../ui/collection.js";
import { useDialog } from "../ui/dialog.js";
import { links } from "../ui/location.js";
import { Page } from "../ui/page.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { ChannelDialog } from "./channel-dialog.js";
import { ChannelState, KINDS } from "./looks.js";

const COLUMNS: Column<Channel>[] = [
  { title: "Name", width: 220, traits: ["opener", "lead"], cell: ({ name }) => <strong>{name}</strong> },
  { title: "Kind", width: 116, traits: ["below"], cell: ({ kind }) => <Status {...KINDS[kind]} /> },
  { title: "Sends to", traits: ["line", "dim"], cell: ({ target }) => target },
  { title: "State", width: 144, traits: ["end"], cell: (channel) => <ChannelState {...channel} /> },
];

export function ChannelsPage(): ReactNode {
  const channels = useApi<ListOf<Channel>>("/v1/channels", { refetchInterval: POLL_MS });
  const [dialog, open] = useDialog();
  const actions = (
    <Button variant="primary" icon={Plus} onClick={() => open((close) => <ChannelDialog onClose={close} />)}>
      New channel
    </Button>
  );
  return (
    <Page
      title="Notifications"
      width="narrow"
      actions={actions}
      intro="A channel tells a program or a team about cases, holds and restrictions. Open one for its delivery log."
    >
      <Collection
        label="Channels"
        query={channels}
        columns={COLUMNS}
        hrefOf={({ id }) => links.channel(id)}
        empty={
          <Empty icon={Bell} title="No channels yet">
            Send to a signed webhook, e-mail, Slack, Teams or Telegram.
          </Empty>
        }
      />
      {dialog}
    </Page>
  );
}
