import { ShieldBan, ShieldCheck } from "lucide-react";
import type { ReactNode } from "react";
import type { DeviceJson } from "../../../src/takeover/devices/schema.js";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import { ReasonField } from "../restrictions/reason-field.js";
import { useCan } from "../session/session.js";
import { Badge } from "../ui/badge.js";
import { Button } from "../ui/button.js";
import { FormDialog, useDialog } from "../ui/dialog.js";
import { textOf } from "../ui/form.js";
import { formatNumber } from "../ui/format.js";
import { NoteField } from "../ui/history.js";
import { Card, Properties } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { Moment } from "../ui/time.js";
import { toast } from "../ui/toast.js";
import { EntityLink } from "./entity-link.js";

const USERS_SHOWN = 5;

/** It is not polled, since each answer reads thousands of events. */
export function DeviceCard({ id }: { id: string }): ReactNode {
  const device = useApi<DeviceJson>(path`/v1/devices/${id}`);
  return (
    <Card title="Reputation" actions={device.data && <BlacklistButton {...device.data} />}>
      <Loaded query={device}>{(found) => <Attributes {...found} />}</Loaded>
    </Card>
  );
}

function Attributes(device: DeviceJson): ReactNode {
  const { reputation, first_seen, last_seen, associated_user_ids: users } = device;
  const count = (logins: number): string => `${formatNumber(logins)}${device.truncated ? " or more" : ""}`;
  const score = reputation !== null && (
    <span title="In logins. Each halves in weight every 90 days.">
      {formatNumber(Math.round(reputation * 10) / 10 + 0)}
    </span>
  );
  const people = users.length > 0 && (
    <>
      {users.slice(0, USERS_SHOWN).map((user) => (
        <div key={user}>
          <EntityLink entity={{ kind: "user", id: user }} />
        </div>
      ))}
      {users.length > USERS_SHOWN && <span className="muted">and others</span>}
    </>
  );
  return (
    <Properties
      entries={[
        ["Blacklist", device.blacklist_flag && <Badge key="flag" label="Blacklisted" tone="red" icon={ShieldBan} />],
        ["Reputation", score],
        ["First seen", first_seen && <Moment key="first" time={first_seen} />],
        ["Last seen", last_seen && <Moment key="last" time={last_seen} />],
        ["Successful logins", count(device.successful_auth_count)],
        ["Failed logins", count(device.failed_auth_count)],
        ["Users", people],
      ]}
    />
  );
}

function BlacklistButton({ id, blacklist_flag: isListed }: DeviceJson): ReactNode {
  const [dialog, open] = useDialog();
  if (!useCan("review")) return null;
  const Dialog = isListed ? UnblacklistDialog : BlacklistDialog;
  return (
    <>
      <Button
        icon={isListed ? ShieldCheck : ShieldBan}
        onClick={() => open((close) => <Dialog id={id} onClose={close} />)}
      >
        {isListed ? "Unblacklist" : "Blacklist"}
      </Button>
      {dialog}
    </>
  );
}

interface DialogProps {
  id: string;
  onClose(): void;
}

function BlacklistDialog({ id, onClose }: DialogProps): ReactNode {
  const submit = async (form: FormData): Promise<void> => {
    await request("POST", path`/v1/devices/${id}/blacklist`, { reason: textOf(form, "reason") });
    toast("Device blacklisted");
  };
  return (
    <FormDialog
      title="Blacklist this device"
      submitLabel="Blacklist"
      variant="danger"
      onSubmit={submit}
      onClose={onClose}
    >
      <p className="muted">Its events are blocked, for every user, until somebody takes it off the list.</p>
      <ReasonField />
    </FormDialog>
  );
}

function UnblacklistDialog({ id, onClose }: DialogProps): ReactNode {
  const submit = async (form: FormData): Promise<void> => {
    await request("POST", path`/v1/devices/${id}/unblacklist`, { note: textOf(form, "note") });
    toast("Device taken off the blacklist");
  };
  return (
    <FormDialog
      title="Take this device off the blacklist"
      submitLabel="Unblacklist"
      onSubmit={submit}
      onClose={onClose}
    >
      <NoteField />
    </FormDialog>
  );
}
