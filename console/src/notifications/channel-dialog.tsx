import { type ReactNode, useState } from "react";
import { NOTICE_TYPES } from "../../../src/notifications/notice.js";
import { path, request } from "../api/client.js";
import type { Channel } from "../api/types.js";
import { SecretDialog } from "../ui/dialog.js";
import { Choices, type Options, SelectField, TextField, textOf, wordsOf } from "../ui/form.js";
import { humanize } from "../ui/format.js";
import { toast } from "../ui/toast.js";
import { KINDS } from "./looks.js";

export const SIGNING_SECRET = {
  what: "signing secret",
  advice: "The receiver checks each message's signature with it.",
};

const KIND_OPTIONS: Options = Object.entries(KINDS).map(([kind, { label }]) => [kind, label]);
const EVENT_OPTIONS: Options = NOTICE_TYPES.map((type) => [type, humanize(type)]);

/** Creates a channel, or changes the one given. */
export function ChannelDialog({ channel, onClose }: { channel?: Channel; onClose(): void }): ReactNode {
  const [kind, setKind] = useState(channel?.kind ?? "webhook");
  const [choice, setChoice] = useState(channel?.default_events === false ? "chosen" : "usual");
  const save = async (form: FormData): Promise<string | undefined> => {
    if (choice === "chosen" && !form.has("events")) throw new Error("Choose at least one event.");
    const texts = (["name", "url", "bot_token", "chat_id"] as const).map((name) => [name, textOf(form, name)]);
    const body = {
      ...Object.fromEntries(texts),
      to: wordsOf(form, "to"),
      events: choice === "chosen" ? form.getAll("events") : null,
    };
    const saved = await (channel
      ? request<Channel>("PATCH", path`/v1/channels/${channel.id}`, body)
      : request<Channel>("POST", "/v1/channels", { kind, ...body }));
    toast(channel ? "Changes saved" : "Channel created");
    return saved.secret;
  };
  const choices: Options = [
    ["usual", kind === "webhook" ? "Every event" : "Whatever needs a person"],
    ["chosen", "Only those that I choose"],
  ];
  return (
    <SecretDialog
      {...SIGNING_SECRET}
      title={channel ? `Edit ${channel.name}` : "New channel"}
      kind="broad"
      submitLabel={channel ? "Save" : "Create channel"}
      onSubmit={save}
      onClose={onClose}
    >
      <div className="fields">
        <TextField label="Name" name="name" required maxLength={100} defaultValue={channel?.name} />
        {!channel && (
          <SelectField
            label="Kind"
            options={KIND_OPTIONS}
            value={kind}
            onChange={(event) => setKind(event.target.value as Channel["kind"])}
          />
        )}
      </div>
      <Destination key={kind} kind={kind} channel={channel} />
      <SelectField label="Send" options={choices} value={choice} onChange={(event) => setChoice(event.target.value)} />
      {choice === "chosen" && (
        <Choices
          label="Events"
          name="events"
          type="checkbox"
          columns={2}
          options={EVENT_OPTIONS}
          chosen={channel?.events}
        />
      )}
    </SecretDialog>
  );
}

function Destination({ kind, channel }: { kind: Channel["kind"]; channel?: Channel }): ReactNode {
  // The server never shows these again, so an empty field keeps the stored one.
  const secret = { required: !channel, placeholder: channel && "Unchanged" };
  switch (kind) {
    case "webhook":
      return (
        <TextField label="URL" name="url" type="url" required placeholder="https://" defaultValue={channel?.url} />
      );
    case "email":
      return (
        <TextField
          label="To"
          name="to"
          required
          hint="Up to 20 addresses, with commas between."
          defaultValue={channel?.to?.join(", ")}
        />
      );
    case "telegram":
      return (
        <div className="fields">
          <TextField label="Bot token" name="bot_token" hint="From BotFather." {...secret} />
          <TextField
            label="Chat"
            name="chat_id"
            required
            hint="Its number, or a channel's @name."
            defaultValue={channel?.chat_id}
          />
        </div>
      );
    default:
      return (
        <TextField
          label="URL"
          name="url"
          type="url"
          hint={`The webhook address that ${KINDS[kind].label} gave you.`}
          {...secret}
        />
      );
  }
}
