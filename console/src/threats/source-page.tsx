import { Pause, Pencil, Play, Trash2, Upload } from "lucide-react";
import type { ReactNode } from "react";
import { request } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import { useCan } from "../session/session.js";
import { Status } from "../ui/badge.js";
import { Button, IconButton } from "../ui/button.js";
import { ConfirmDialog } from "../ui/collection.js";
import { useDialog } from "../ui/dialog.js";
import { perform } from "../ui/form.js";
import { countOf, humanize } from "../ui/format.js";
import { goTo } from "../ui/location.js";
import { Card, Heading, Page, type PageProps, Properties } from "../ui/page.js";
import { Loaded } from "../ui/states.js";
import { KIND_LABELS, SOURCE_LOOKS, type Source, sourceUrl } from "./looks.js";
import { SharedKeysCard, TaxiiCard } from "./source-cards.js";
import { SettingsDialog } from "./source-dialog.js";
import { ReportCard, UploadDialog } from "./upload.js";

const PARENT = { title: "Threat feeds", href: "/threat-sources" };

export function SourcePage({ params: { name = "" } }: PageProps): ReactNode {
  const source = useApi<Source>(sourceUrl(name), { refetchInterval: POLL_MS });
  return (
    <Page title={name} parent={PARENT} width="narrow">
      <Loaded query={source}>{(found) => <Details source={found} />}</Loaded>
    </Page>
  );
}

function Details({ source }: { source: Source }): ReactNode {
  const { name, enabled, signal_type, identifier_type } = source;
  const url = sourceUrl(name);
  const canEdit = useCan("policy");
  const [dialog, open] = useDialog();
  const remove = (): Promise<void> => request("DELETE", url).then(() => goTo(PARENT.href));
  const confirmRemoval = (): void =>
    open((close) => (
      <ConfirmDialog verb="Delete" name={name} done="Source deleted" run={remove} onClose={close}>
        Its indicators cannot be brought back. To silence it for a while, turn it off.
      </ConfirmDialog>
    ));
  const toggle = (): Promise<void> =>
    perform(request("PATCH", url, { enabled: !enabled }), enabled ? "Source turned off" : "Source turned on");
  const actions = canEdit && (
    <>
      <IconButton label="Delete the source" icon={Trash2} onClick={confirmRemoval} />
      <Button icon={enabled ? Pause : Play} onClick={toggle}>
        {enabled ? "Turn off" : "Turn on"}
      </Button>
      <Button
        variant="primary"
        icon={Upload}
        onClick={() => open((close) => <UploadDialog name={name} onClose={close} />)}
      >
        Upload a feed
      </Button>
    </>
  );
  const edit = canEdit && (
    <Button
      variant="quiet"
      icon={Pencil}
      onClick={() => open((close) => <SettingsDialog source={source} onClose={close} />)}
    >
      Edit
    </Button>
  );
  return (
    <>
      <Heading title={name} actions={actions}>
        <Status {...SOURCE_LOOKS[source.status]} />
        <span>{countOf(source.indicators, "indicator")}</span>
      </Heading>
      <ReportCard source={source} />
      <TaxiiCard source={source} />
      <Card title="Settings" actions={edit}>
        <Properties
          entries={[
            ["Weight", source.weight],
            ["Default confidence", source.confidence],
            ["Default expiry", source.expires_after ?? "Never"],
            ["Default signal", signal_type && humanize(signal_type)],
            ["Default type", identifier_type && KIND_LABELS[identifier_type]],
          ]}
        />
      </Card>
      <SharedKeysCard source={source} />
      {dialog}
    </>
  );
}
