import type { ReactNode } from "react";
import { Link } from "wouter";
import { path, request } from "../api/client.js";
import { useCan } from "../session/session.js";
import { Badge } from "../ui/badge.js";
import { Button } from "../ui/button.js";
import { ConfirmDialog } from "../ui/collection.js";
import { useDialog } from "../ui/dialog.js";
import { perform } from "../ui/form.js";
import { humanize } from "../ui/format.js";
import { type Column, Table } from "../ui/table.js";
import { Moment } from "../ui/time.js";
import { Untrusted } from "../ui/untrusted.js";
import { INDICATOR_LOOKS, type Indicator, sourceLink } from "./looks.js";

const act = ({ id }: Indicator, verb: string): Promise<unknown> =>
  request("POST", path`/v1/threat-indicators/${id}/${verb}`);

function Claim({ type, signal_type, platform, reference }: Indicator): ReactNode {
  const title =
    type === "platform"
      ? (platform ?? "No platform named")
      : humanize(signal_type) + (platform ? ` on ${platform}` : "");
  return (
    <>
      <div>{title}</div>
      {reference && (
        <small className="muted">
          <Untrusted text={reference} />
        </small>
      )}
    </>
  );
}

export function IndicatorTable({ label, rows }: { label: string; rows: readonly Indicator[] }): ReactNode {
  const canEdit = useCan("policy");
  const [dialog, open] = useDialog();
  const revoke = (row: Indicator): void =>
    open((close) => (
      <ConfirmDialog
        verb="Revoke"
        name={`what ${row.source} says`}
        done="Revoked"
        run={() => act(row, "revoke")}
        onClose={close}
      >
        From the next decision on it counts for nothing, even if the source repeats it. You can restore it.
      </ConfirmDialog>
    ));
  const control = (row: Indicator): ReactNode =>
    row.status === "revoked" ? (
      <Button variant="quiet" onClick={() => perform(act(row, "restore"), "Restored")}>
        Restore
      </Button>
    ) : (
      row.status !== "withdrawn" && (
        <Button variant="quiet" onClick={() => revoke(row)}>
          Revoke
        </Button>
      )
    );
  const columns: Column<Indicator>[] = [
    { title: "About", traits: ["line", "wraps"], cell: (row) => <Claim {...row} /> },
    {
      title: "Source",
      width: "16%",
      traits: ["line"],
      cell: ({ source }) => <Link href={sourceLink(source)}>{source}</Link>,
    },
    { title: "Status", width: 108, traits: ["below"], cell: ({ status }) => <Badge {...INDICATOR_LOOKS[status]} /> },
    {
      title: "Confidence",
      width: 104,
      traits: ["end", "below"],
      cell: ({ confidence, weight }) => (weight === 1 ? confidence : `${confidence} × ${weight}`),
    },
    { title: "Since", width: 128, traits: ["dim", "below"], cell: ({ valid_from }) => <Moment time={valid_from} /> },
    {
      title: "Until",
      width: 128,
      traits: ["dim", "minor"],
      cell: (row) => row.valid_until && <Moment time={row.valid_until} />,
    },
    { title: "Actions", width: 96, traits: ["controls", "below"], cell: (row) => canEdit && control(row) },
  ];
  return (
    <>
      <Table label={label} columns={columns} rows={rows} />
      {dialog}
    </>
  );
}
