import { KeyRound, Pause, Pencil, Play, Send, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { Channel } from "../api/types.js";
import { Status } from "../ui/badge.js";
import { Button, IconButton } from "../ui/button.js";
import { ConfirmDialog } from "../ui/collection.js";
import { SecretDialog, useDialog } from "../ui/dialog.js";
import { type Options, perform, SelectField } from "../ui/form.js";
import { humanize } from "../ui/format.js";
import { goTo } from "../ui/location.js";
import { Card, Heading, Page, type PageProps, Properties } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { Moment } from "../ui/time.js";
import { ChannelDialog, SIGNING_SECRET } from "./channel-dialog.js";
import { DeliveryLog } from "./delivery-log.js";
import { ChannelState, KINDS } from "./looks.js";

const PARENT = { title: "Notifications", href: "/notifications" };
const OVERLAPS: Options = [
  ["24h", "For 24 hours"],
  ["7d", "For 7 days"],
  ["0", "No longer: it has leaked"],
];

export function ChannelPage({ params: { id = "" } }: PageProps): ReactNode {
  const url = path`/v1/channels/${id}`;
  const found = useApi<Channel>(url, { refetchInterval: POLL_MS });
  return (
    <Page title={found.data?.name ?? "Channel"} parent={PARENT} width="narrow">
      <Loaded query={found}>{(channel) => <ChannelView channel={channel} url={url} />}</Loaded>
    </Page>
  );
}

function ChannelView({ channel, url }: { channel: Channel; url: string }): ReactNode {
  const { name, kind, enabled, failing_since, previous_secret_expires_at: overlapEnd } = channel;
  const [dialog, open] = useDialog();
  const rotate = async (form: FormData): Promise<string | undefined> =>
    (await request<Channel>("POST", `${url}/secret`, { overlap: form.get("overlap") })).secret;
  const confirmRotation = (): void =>
    open((close) => (
      <SecretDialog
        {...SIGNING_SECRET}
        title="Rotate the secret"
        submitLabel="Rotate"
        onSubmit={rotate}
        onClose={close}
      >
        <SelectField label="The old secret also signs" name="overlap" options={OVERLAPS} />
      </SecretDialog>
    ));
  const remove = (): Promise<void> => request("DELETE", url).then(() => goTo(PARENT.href));
  const confirmRemoval = (): void =>
    open((close) => (
      <ConfirmDialog verb="Delete" name={name} done="Channel deleted" run={remove} onClose={close}>
        What it has not delivered yet is cancelled.
      </ConfirmDialog>
    ));
  const toggle = (): Promise<void> =>
    perform(request("PATCH", url, { enabled: !enabled }), enabled ? "Channel turned off" : "Channel turned on");
  const actions = (
    <>
      <IconButton label="Delete the channel" icon={Trash2} onClick={confirmRemoval} />
      <Button icon={enabled ? Pause : Play} onClick={toggle}>
        {enabled ? "Turn off" : "Turn on"}
      </Button>
      {enabled && (
        <Button variant="primary" icon={Send} onClick={() => perform(request("POST", `${url}/test`), "Test queued")}>
          Send a test
        </Button>
      )}
    </>
  );
  const edits = (
    <>
      {kind === "webhook" && (
        <Button variant="quiet" icon={KeyRound} onClick={confirmRotation}>
          Rotate secret
        </Button>
      )}
      <Button
        variant="quiet"
        icon={Pencil}
        onClick={() => open((close) => <ChannelDialog channel={channel} onClose={close} />)}
      >
        Edit
      </Button>
    </>
  );
  return (
    <>
      <Heading title={name} actions={actions}>
        <ChannelState {...channel} />
        <Status {...KINDS[kind]} />
      </Heading>
      <Card title="Settings" actions={edits}>
        <Properties
          entries={[
            ["Sends to", channel.url ?? channel.target],
            [
              "Events",
              kind === "webhook" && channel.default_events ? "Every event" : channel.events.map(humanize).join(", "),
            ],
            ["Failing since", failing_since && <Moment time={failing_since} format="dayAndMinute" />],
            ["Old secret ends", overlapEnd && <Moment time={overlapEnd} format="dayAndMinute" />],
          ]}
        />
      </Card>
      <DeliveryLog channel={channel} />
      {dialog}
    </>
  );
}
