import { Plus, Radar, RefreshCw } from "lucide-react";
import type { ReactNode } from "react";
import { request } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { ListOf } from "../api/types.js";
import { useCan } from "../session/session.js";
import { Status } from "../ui/badge.js";
import { Button } from "../ui/button.js";
import { Collection } from "../ui/collection.js";
import { FormDialog, useDialog } from "../ui/dialog.js";
import { countOf, formatNumber } from "../ui/format.js";
import { Card, Properties } from "../ui/page.js";
import { Empty } from "../ui/states.js";
import type { Column } from "../ui/table.js";
import { Ago, Moment } from "../ui/time.js";
import { toast } from "../ui/toast.js";
import { ThreatsFrame } from "./frame.js";
import { SOURCE_LOOKS, SOURCES_URL, type Source, sourceLink, type ThreatKey } from "./looks.js";
import { NewSourceDialog } from "./source-dialog.js";

const COLUMNS: Column<Source & { id: string }>[] = [
  { title: "Name", traits: ["opener", "lead"], cell: ({ name }) => name },
  { title: "Status", width: 112, traits: ["below"], cell: ({ status }) => <Status {...SOURCE_LOOKS[status]} /> },
  { title: "Feeds", width: 104, traits: ["dim", "minor"], cell: ({ taxii }) => (taxii ? "TAXII" : "Uploads") },
  { title: "Weight", width: 88, traits: ["end", "minor"], cell: ({ weight }) => weight },
  { title: "Indicators", width: 112, traits: ["end", "below"], cell: ({ indicators }) => formatNumber(indicators) },
  {
    title: "Last fed",
    width: 120,
    traits: ["dim", "end", "below"],
    cell: ({ fed_at }) => (fed_at ? <Ago time={fed_at} /> : "Never"),
  },
];

export function SourcesPage(): ReactNode {
  const sources = useApi<ListOf<Source>>(SOURCES_URL, { refetchInterval: POLL_MS });
  const data = sources.data && { data: sources.data.data.map((source) => ({ ...source, id: source.name })) };
  const [dialog, open] = useDialog();
  const actions = useCan("policy") && (
    <Button variant="primary" icon={Plus} onClick={() => open((close) => <NewSourceDialog onClose={close} />)}>
      New source
    </Button>
  );
  return (
    <ThreatsFrame
      title="Threat feeds"
      actions={actions}
      intro="Sources tell rules who is compromised, and which addresses and payees are dangerous. Those that agree add up."
    >
      <Collection
        label="Sources"
        query={{ data, error: sources.error, refetch: sources.refetch }}
        columns={COLUMNS}
        hrefOf={({ name }) => sourceLink(name)}
        empty={
          <Empty icon={Radar} title="No sources yet">
            Add one for each vendor or list. It takes STIX 2.1, TAXII 2.1, MISP, threat events and plain lists.
          </Empty>
        }
      />
      <KeysCard />
      {dialog}
    </ThreatsFrame>
  );
}

async function rotate(): Promise<void> {
  await request("POST", "/v1/threat-keys/rotate");
  toast("New indicators are stored under a new key");
}

function KeysCard(): ReactNode {
  const keys = useApi<ListOf<ThreatKey>>("/v1/threat-keys").data?.data ?? [];
  const [dialog, open] = useDialog();
  const confirm = (): void =>
    open((close) => (
      <FormDialog title="Rotate the key?" submitLabel="Rotate" onSubmit={rotate} onClose={close}>
        <p className="muted">Earlier indicators still match, and move to the new key when their feed repeats them.</p>
      </FormDialog>
    ));
  const actions = useCan("keys") && (
    <Button variant="quiet" icon={RefreshCw} onClick={confirm}>
      Rotate key
    </Button>
  );
  const entries = keys.map(({ version, current, indicators, created_at }): [string, ReactNode] => [
    `Key ${version}${current ? ", current" : ""}`,
    <span key={version}>
      {countOf(indicators, "indicator")}, made <Moment time={created_at} format="date" />
    </span>,
  ]);
  return (
    keys.length > 0 && (
      <Card title="Keys" hint="Identifiers are stored only as HMACs" actions={actions}>
        <Properties entries={entries} />
        {dialog}
      </Card>
    )
  );
}
