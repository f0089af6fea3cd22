import { BadgeCheck, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { path, request } from "../api/client.js";
import { useApi } from "../api/queries.js";
import type { Issuer, ListOf } from "../api/types.js";
import { useCan } from "../session/session.js";
import { Button } from "../ui/button.js";
import { Collection, ConfirmDialog } from "../ui/collection.js";
import { useDialog } from "../ui/dialog.js";
import { countOf } from "../ui/format.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { SettingsFrame } from "./frames.js";
import { IssuerDialog, KIND_LABELS } from "./issuer-dialog.js";

const COLUMNS: Column<Issuer>[] = [
  {
    title: "Name",
    traits: ["lead", "wraps"],
    cell: ({ name, issuer }) => (
      <span className="two-lines">
        <strong>{name}</strong>
        {issuer && <span className="muted truncate">{issuer}</span>}
      </span>
    ),
  },
  { title: "Issues", width: 140, traits: ["below"], cell: ({ kind }) => KIND_LABELS[kind] },
  { title: "Checked with", width: "28%", traits: ["below", "dim", "wraps"], cell: meansOf },
];

function meansOf({ keys = [], certificates = [], jwks_uri, introspection }: Issuer): string {
  const means = [
    keys.length > 0 && countOf(keys.length, "key"),
    certificates.length > 0 && countOf(certificates.length, "root certificate"),
    jwks_uri && `keys from ${new URL(jwks_uri).host}`,
    introspection && "introspection",
  ];
  return means.filter(Boolean).join(", ");
}

export function IssuersPage(): ReactNode {
  const issuers = useApi<ListOf<Issuer>>("/v1/issuers");
  const mayManage = useCan("agents");
  const [dialog, open] = useDialog();
  const edit = (issuer?: Issuer): void => open((close) => <IssuerDialog issuer={issuer} onClose={close} />);
  const remove = ({ id, name }: Issuer): void =>
    open((close) => (
      <ConfirmDialog
        verb="Remove"
        name={name}
        done="Issuer removed"
        run={() => request("DELETE", path`/v1/issuers/${id}`)}
        onClose={close}
      >
        Whatever it has signed is refused from the next request on.
      </ConfirmDialog>
    ));
  const controls: Column<Issuer> = {
    title: "Actions",
    width: 164,
    traits: ["controls"],
    cell: (issuer) => (
      <>
        <Button variant="quiet" aria-label={`Edit ${issuer.name}`} onClick={() => edit(issuer)}>
          Edit
        </Button>
        <Button variant="quiet" aria-label={`Remove ${issuer.name}`} onClick={() => remove(issuer)}>
          Remove
        </Button>
      </>
    ),
  };
  const actions = mayManage && (
    <Button variant="primary" icon={Plus} onClick={() => edit()}>
      New issuer
    </Button>
  );
  return (
    <SettingsFrame
      title="Issuers"
      actions={actions}
      intro="A mandate, an access token or a SPIFFE identity counts only if one of these has signed it."
    >
      <Collection
        label="Issuers"
        query={issuers}
        columns={mayManage ? [...COLUMNS, controls] : COLUMNS}
        empty={<Empty icon={BadgeCheck} title="No issuer is trusted yet" />}
      />
      {dialog}
    </SettingsFrame>
  );
}
