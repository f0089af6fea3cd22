import type { ReactNode } from "react";
import type { Kind } from "../../../src/takeover/intel/terms.js";
import { request, withQuery } from "../api/client.js";
import { FormDialog } from "../ui/dialog.js";
import { type Options, SelectField, TextArea, TextField, textOf } from "../ui/form.js";
import { countOf, formatNumber, humanize } from "../ui/format.js";
import { Card, Properties } from "../ui/page.js";
import { Ago } from "../ui/time.js";
import { toast } from "../ui/toast.js";
import { type FeedReport, KIND_LABELS, type Source, sourceUrl, TYPE_OPTIONS } from "./looks.js";

const METHODS: Options = [
  ["POST", "Add to what the source says"],
  ["PUT", "Replace all that the source says"],
];
const FORMATS: Record<FeedReport["format"], string> = {
  stix: "STIX",
  misp: "MISP",
  events: "threat events",
  table: "a table",
  list: "a list",
};
const COUNTS = ["records", "added", "updated", "unchanged", "withdrawn", "removed"] as const;

export function UploadDialog({ name, onClose }: { name: string; onClose(): void }): ReactNode {
  const send = async (form: FormData): Promise<void> => {
    const [file, pasted] = [form.get("file") as File, textOf(form, "pasted")];
    if ((file.name === "") === (pasted === undefined)) throw new Error("Either choose a file, or paste a feed.");
    const url = withQuery(`${sourceUrl(name)}/indicators`, { identifier_type: textOf(form, "type") });
    const method = form.get("method") as "POST" | "PUT";
    const { added, skipped } = await request<FeedReport>(method, url, pasted === undefined ? file : new Blob([pasted]));
    toast(
      `${countOf(added, "indicator")} added, ${formatNumber(skipped.reduce((sum, { count }) => sum + count, 0))} skipped`,
    );
  };
  return (
    <FormDialog title={`Upload to ${name}`} submitLabel="Upload" onSubmit={send} onClose={onClose}>
      <TextField
        label="File"
        name="file"
        type="file"
        hint="STIX 2.1, MISP, threat events, CSV or a list, up to 64 MiB."
      />
      <TextArea label="Or paste it" name="pasted" placeholder="One identifier a line" spellCheck={false} />
      <SelectField label="Change" name="method" options={METHODS} />
      <SelectField
        label="Type of a list's items"
        name="type"
        options={[["", "As the source has it"], ...TYPE_OPTIONS.slice(1)]}
      />
    </FormDialog>
  );
}

export function ReportCard({ source: { last_report: report, fed_at } }: { source: Source }): ReactNode {
  if (report === null || fed_at === null) return null;
  const hint = (
    <>
      <Ago time={fed_at} />, read as {FORMATS[report.format]}
    </>
  );
  const counts = COUNTS.filter((name) => report[name] > 0 || name === "added");
  const types = Object.entries(report.types).map(
    ([kind, count = 0]) => `${KIND_LABELS[kind as Kind]}: ${formatNumber(count)}`,
  );
  return (
    <Card title="Last feed" hint={hint}>
      <Properties
        entries={[
          ...counts.map((name) => [humanize(name), formatNumber(report[name])] as const),
          ["Types", types.length > 0 && types.join("; ")],
        ]}
      />
      {report.skipped.length > 0 && (
        <ul className="items">
          {report.skipped.map(({ reason, detail, count, records }) => (
            <li key={reason}>
              <p>
                <strong>{formatNumber(count)} skipped.</strong> {detail}
              </p>
              <span className="muted">
                Record {records.join(", ")}
                {count > records.length && ", …"}
              </span>
            </li>
          ))}
        </ul>
      )}
    </Card>
  );
}
