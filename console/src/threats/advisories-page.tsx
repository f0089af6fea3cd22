import { Megaphone, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { request } from "../api/client.js";
import { POLL_MS, useApi } from "../api/queries.js";
import type { ListOf } from "../api/types.js";
import { useCan } from "../session/session.js";
import { Button } from "../ui/button.js";
import { FormDialog, useDialog } from "../ui/dialog.js";
import { numberOf, SelectField, TextField, textOf } from "../ui/form.js";
import { Empty, Loaded } from "../ui/states.js";
import { toast } from "../ui/toast.js";
import { ThreatsFrame } from "./frame.js";
import { IndicatorTable } from "./indicator-table.js";
import { type FeedReport, type Indicator, SHARE, SOURCES_URL, type Source, sourceUrl } from "./looks.js";

async function issue(form: FormData): Promise<void> {
  const { skipped } = await request<FeedReport>("POST", `${sourceUrl(String(form.get("source")))}/indicators`, {
    signal_type: "platform_advisory",
    platform: textOf(form, "platform"),
    confidence: numberOf(form, "confidence"),
    timestamp: new Date().toISOString(),
    raw_reference: textOf(form, "reference"),
  });
  if (skipped[0]) throw new Error(skipped[0].detail);
  toast("Advisory added");
}

export function AdvisoriesPage(): ReactNode {
  const advisories = useApi<ListOf<Indicator>>("/v1/threat-advisories", { refetchInterval: POLL_MS });
  const sources = useApi<ListOf<Source>>(SOURCES_URL).data?.data ?? [];
  const [dialog, open] = useDialog();
  const add = (): void =>
    open((close) => (
      <FormDialog title="New advisory" submitLabel="Add advisory" onSubmit={issue} onClose={close}>
        <TextField label="Platform" name="platform" required maxLength={40} placeholder="linkedin" />
        <div className="fields">
          <SelectField label="Source" name="source" options={sources.map(({ name }) => [name, name])} />
          <TextField label="Confidence" name="confidence" {...SHARE} defaultValue={0.9} />
        </div>
        <TextField label="Reference" name="reference" maxLength={500} hint="A link, or a few words." />
      </FormDialog>
    ));
  const actions = useCan("policy") && sources.length > 0 && (
    <Button variant="primary" icon={Plus} onClick={add}>
      New advisory
    </Button>
  );
  return (
    <ThreatsFrame
      title="Advisories"
      actions={actions}
      intro="A warning of attacks across a platform bears on everybody. The shipped rules are stricter for three days after one."
    >
      <div className="card">
        <Loaded query={advisories}>
          {({ data }) =>
            data.length > 0 ? (
              <IndicatorTable label="Advisories" rows={data} />
            ) : (
              <Empty icon={Megaphone} title="No advisories yet">
                They come in feeds. Once there is a source, you can also add one here.
              </Empty>
            )
          }
        </Loaded>
      </div>
      {dialog}
    </ThreatsFrame>
  );
}
