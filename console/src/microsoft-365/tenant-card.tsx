import { Pause, Pencil, Play, RefreshCw, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import { request } from "../api/client.js";
import { useCan } from "../session/session.js";
import { Badge } from "../ui/badge.js";
import { Button, IconButton } from "../ui/button.js";
import { ConfirmDialog } from "../ui/collection.js";
import { useDialog } from "../ui/dialog.js";
import { perform } from "../ui/form.js";
import { countOf, formatNumber } from "../ui/format.js";
import { Card, Properties } from "../ui/page.js";
import { Notice } from "../ui/states.js";
import { Ago, Moment } from "../ui/time.js";
import { CLOUD_LABELS, GAP_CAUSES, TENANT_LOOKS, type Tenant, tenantUrl } from "./looks.js";
import { EditDialog } from "./tenant-dialogs.js";

export function TenantCard({ tenant }: { tenant: Tenant }): ReactNode {
  const { counts, collected_until, waiting_blobs, succeeded_at, error, failures, gaps } = tenant;
  const actions = useCan("settings") && <Actions tenant={tenant} />;
  const records = `${formatNumber(counts.records)} read, of which ${formatNumber(counts.skipped)} make no event`;
  const events = `${formatNumber(counts.events)} new, ${formatNumber(counts.repeats)} repeated, ${formatNumber(counts.refused)} refused`;
  return (
    <Card title={tenant.name} hint={<Badge {...TENANT_LOOKS[tenant.status]} />} actions={actions}>
      {(error !== null || gaps.length > 0) && (
        <div className="card-body field">
          {error !== null && <Notice tone="red">{failures > 1 ? `${error} (${failures} in a row)` : error}</Notice>}
          {gaps.length > 0 && <Gaps gaps={gaps} />}
        </div>
      )}
      <Properties
        entries={[
          ["Collected until", collected_until ? <Moment time={collected_until} /> : "Nothing yet"],
          ["Waiting", waiting_blobs > 0 && `${countOf(waiting_blobs, "blob")} of records`],
          ["Records", records],
          ["Events", events],
          ["Last refusal", tenant.last_refusal],
          ["Last success", succeeded_at ? <Ago time={succeeded_at} /> : "Never"],
          ["Next poll", tenant.enabled && <Moment time={tenant.next_poll_at} />],
          ["Tenant ID", <code key="id">{tenant.tenant_id}</code>],
          ["Cloud", CLOUD_LABELS[tenant.cloud]],
          ["Sign-in URL", tenant.login_url],
          ["API URL", tenant.api_url],
        ]}
      />
    </Card>
  );
}

function Gaps({ gaps }: Pick<Tenant, "gaps">): ReactNode {
  return (
    <Notice tone="amber">
      {gaps.map(({ from, until, reason }) => (
        <p key={from + reason}>
          Records published from <Moment time={from} format="dayAndMinute" /> to{" "}
          <Moment time={until} format="dayAndMinute" /> may be missing, since {GAP_CAUSES[reason]}.
        </p>
      ))}
      <p>To add them, export that time from Microsoft Purview and import the file.</p>
    </Notice>
  );
}

function Actions({ tenant }: { tenant: Tenant }): ReactNode {
  const { name, enabled } = tenant;
  const url = tenantUrl(tenant);
  const [dialog, open] = useDialog();
  const poll = async (): Promise<void> => {
    const { error } = await request<Tenant>("POST", `${url}/poll`);
    if (error !== null) throw new Error(error);
  };
  const toggle = (): Promise<void> =>
    perform(request("PATCH", url, { enabled: !enabled }), enabled ? "Collection paused" : "Collection resumed");
  const disconnect = (): void =>
    open((close) => (
      <ConfirmDialog
        verb="Disconnect"
        name={name}
        done="Tenant disconnected"
        run={() => request("DELETE", url)}
        onClose={close}
      >
        Its secret is deleted, and no more records are collected. Its events and cases stay.
      </ConfirmDialog>
    ));
  return (
    <>
      {enabled && (
        <Button variant="quiet" icon={RefreshCw} onClick={() => perform(poll(), "Polled")}>
          Poll now
        </Button>
      )}
      <Button variant="quiet" icon={enabled ? Pause : Play} onClick={toggle}>
        {enabled ? "Pause" : "Resume"}
      </Button>
      <IconButton
        label={`Edit ${name}`}
        icon={Pencil}
        onClick={() => open((close) => <EditDialog tenant={tenant} onClose={close} />)}
      />
      <IconButton label={`Disconnect ${name}`} icon={Trash2} onClick={disconnect} />
      {dialog}
    </>
  );
}
